# The mesh's routes and their load in the last slot, as the controller reckons them from the links.
# The lists are in one order. A UAV's hop is the first link on its way to the station.

int32 STATION=-1
int32 NO_ROUTE=-2

std_msgs/Header header
int32[] uavs
int32[] next_hops     # a UAV's k, STATION or NO_ROUTE
float32[] hop_mbps    # the hop's rate
float32[] hop_share   # of the channel's time that the hop takes. Their sum is the mesh's load
float32[] route_mbps  # what the whole route would carry, with the channel to itself
float32 video_share   # of the channel's time, which video may take and leave room for commands
