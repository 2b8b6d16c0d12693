# What a vehicle's bridge, or the mock, says of it. Published on uav_k/state on every change, and at
# least once a second.

std_msgs/Header header

uint8 WAITING=0     # no valid position yet, or no link to the autopilot
uint8 READY=1       # on the ground and disarmed, until it is asked to start
uint8 STARTING=2    # switching mode, arming or climbing
uint8 FOLLOWING=3   # at altitude and taking trajectories
uint8 HOLDING=4     # at altitude and at rest or braking; it takes the next trajectory
uint8 RETURNING=5   # flying home on its own
uint8 LANDING=6
uint8 LANDED=7
uint8 FAILSAFE=8    # the autopilot flies it, or its link is lost
uint8 TAKEN_OVER=9  # a pilot flies it, and it is never commanded again
uint8 phase

bool available               # the controller may plan for it; otherwise it is an obstacle
string reason                # why it is in this phase, in words
geometry_msgs/Point home     # where it took off, in the header's frame; NaN until known
float32 battery_share        # from 0 to 1; NaN if unknown
float32 tracking_error_m     # horizontal distance from its trajectory; NaN if it follows none
