# The links to other UAVs that one UAV's phones have just measured (802.11k). The lists are in one
# order, and each message replaces the last from that UAV.

std_msgs/Header header
string[] subscribers  # once for each link
int32[] uavs          # the k of the UAV that was heard
float32[] gain_db     # dBm received less dBm sent, with the antennas
