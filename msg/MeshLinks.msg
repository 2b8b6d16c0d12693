# The neighbours with which one UAV's mesh radio has a link just now. The lists are in one order.
# It has no link with any that is left out.

int32 STATION=-1

std_msgs/Header header
int32[] neighbours    # a UAV's k, or STATION
float32[] signal_dbm  # as received from each; NaN if the radio does not say
