"""Flying to a goal: round the zones and people, past other UAVs, and to a stop on it."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.planning.people.crowd import Crowd
from emuo_ros.planning.planner import Slot
from emuo_ros.safety.avoidance import approach_all, approach_goals
from emuo_ros.safety.limits import FlightLimits


def steer(limits: FlightLimits, slot: Slot, goal_m: Floats) -> Floats:
    """Where each UAV is to end the slot, as allowed `[uavs, 2]`."""
    motion = limits.motion
    pivot_m = motion.pivot_m(slot.uav_xy_m, motion.last_step_m(slot.uav_velocity_mps))
    if slot.mesh:
        goal_m = slot.mesh.by_the_station(limits, pivot_m, goal_m)
    if not slot.crowd:
        return approach_goals(limits, slot.region, pivot_m, goal_m)
    target_m = slot.crowd.targets_m(slot.uav_xy_m, slot.uav_velocity_mps, goal_m)
    return approach_all(motion, slot.region, pivot_m, target_m - pivot_m)


def step_aside(limits: FlightLimits, slot: Slot, crowd: Crowd, wanted_m: Floats) -> Floats:
    """A planner's moves, with each that would meet people replaced by one toward clear ground."""
    allowed_m = slot.region.nearest(wanted_m)
    meets = crowd.would_meet(slot.uav_xy_m, slot.uav_velocity_mps, allowed_m)
    if not meets.any():
        return wanted_m
    return np.where(meets[:, None], steer(limits, slot, allowed_m), wanted_m)
