# The viewers of the video gateway on one UAV. It lists all who are present, and now and then also
# those who have left, so that a lost message loses none of their totals.

std_msgs/Header header
GatewayViewer[] viewers
