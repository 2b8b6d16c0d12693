# Published when a slot has been planned and commanded.

std_msgs/Header header  # stamped with the slot's start
uint32 slot             # from 1; 0 while the swarm is not in service

string[] subscribers
float64[] rate_bps_hz  # of each subscriber, as measured at the end of the last slot
float64[] buffer_s
float64[] queue_x      # (13)
float64[] queue_z      # (14)
uint32 overdue         # viewers who are frozen, or will be before a UAV can serve them

uint16[] uavs      # those that were planned for
string[] duty      # serving, holding, separating, returning or home
float64[] queue_y  # (15)

float64 objective   # (22a); NaN if the planner gives none
uint32 iterations   # of Algorithm 1
float64 solve_ms    # Controller.step
float64 command_ms  # from the slot timer to the last command
bool expired        # the deadline cut the search short, and the best plan so far was taken
string fault        # why the plan is a fallback, or was not sent; empty for a normal one
