# What a vehicle's bridge, or the mock, says of it. Published on uav_k/state on every change, and
# twice a second. The stamp is that of the position.

std_msgs/Header header

uint8 WAITING=0     # no valid position yet, or no link to the autopilot
uint8 READY=1       # on the ground and disarmed, until it is asked to start and its way up is clear
uint8 STARTING=2    # switching mode, arming or climbing
uint8 FOLLOWING=3   # at altitude and taking trajectories
uint8 HOLDING=4     # at rest or braking; if it is available, it takes the next trajectory
uint8 RETURNING=5   # flying home on its own, or waiting for its turn to
uint8 LANDING=6
uint8 LANDED=7
uint8 FAILSAFE=8    # the autopilot flies it, or its link is lost
uint8 TAKEN_OVER=9  # a pilot flies it, and it is never commanded again
uint8 phase

bool available                  # the controller may plan for it
bool airborne                   # armed; if it is not available too, it is an obstacle
string reason                   # why it is in this phase, in words
geometry_msgs/Point position    # last known, in the header's frame; NaN until known
geometry_msgs/Vector3 velocity  # horizontal, in the header's frame
geometry_msgs/Point home        # where it took off; NaN until known
geometry_msgs/Point[] route     # the waypoints that it has claimed, to fly without the controller
float32 battery_share           # from 0 to 1; NaN if unknown
float32 tracking_error_m        # horizontal distance from its trajectory; NaN if it follows none
uint8 system_id                 # the autopilot's; 0 on the mock
