# Parameters for a controller that is started by itself:
#   ros2 run emuo_ros controller --ros-args --params-file controller.yaml
# Any scenario key may go here, and `emuo run` reads this file too.
/**:
  ros__parameters:
    scenario: field
    slots: 900
    uavs:
      count: 4
    objective:  # these can be changed in flight
      freeze_weight: 60.0  # raise it to freeze less, at some cost in EE
      power_weight: 0.05
    deadline_share: 0.125  # raise it for a slow solver; vehicles then reach their places later
    odometry_timeout_s: 1.0
    subscriber_timeout_s: 10.0
    when_done: return
