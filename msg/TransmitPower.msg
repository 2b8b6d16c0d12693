# What one UAV's radio is to do, from now on.

std_msgs/Header header
float64 power_mw                     # transmit power, without the circuit's
string subscriber                    # whom it serves; empty for nobody
builtin_interfaces/Time valid_until  # after this, fall to minimum power and serve nobody
