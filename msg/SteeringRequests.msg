# The phones on one UAV that the plan wants on another. It bears the stamp of that UAV's RadioCommand,
# and holds for as long. For a UAV that is in no plan it holds for a slot. A plan that has failed sends none.

std_msgs/Header header
string[] subscribers
int32[] uavs    # the k that each should join
uint32 viewers  # in the whole swarm
uint32 served   # of those, how many the plan serves: none in a hold
