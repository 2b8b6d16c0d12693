# What one UAV's real access point is doing, as read back from it. The others steer phones by this.

std_msgs/Header header
string bssid           # such as 02:00:00:00:01:00; empty while it is off the air
uint16 channel_number  # the real one, such as 36; 0 while it is off the air
float32 power_dbm      # transmit power, without the antenna's gain; NaN if unknown
uint16 stations        # that it lists, whether or not they watch
uint16 staying         # of those, how many have refused to move, or cannot be asked to
