# Everybody who is present. Each message replaces the last, so whoever is missing has left.

std_msgs/Header header  # in the frame map, stamped when the positions and buffers were true
Subscriber[] subscribers
