# The phones that have joined one UAV's access point. Each message replaces the last from that UAV.

std_msgs/Header header
string[] subscribers   # one that no other topic names is a viewer with no position
float32[] connected_s  # since each joined; NaN, or an empty list, if unknown. An access point goes
                       # on listing a phone that has left, so the one that it joined last counts
