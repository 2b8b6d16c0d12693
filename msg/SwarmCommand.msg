# The operator's last order, which the controller passes on to every vehicle on emuo/command.
# The stamp is when the order was given, so that a vehicle acts on each order once.

std_msgs/Header header

uint8 START=1   # arm, climb and serve; also ends a HOLD, a RETURN or a LAND
uint8 HOLD=2    # brake, and stay
uint8 RETURN=3  # follow the controller home, and land there
uint8 LAND=4    # brake, and land on the spot
uint8 RESUME=5  # one that was serving when it was held serves again. Any other goes on as it is
uint8 order
