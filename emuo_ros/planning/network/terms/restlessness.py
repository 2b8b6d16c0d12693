"""A change of goal. Its price follows a virtual queue of flight, as that of power follows Y.

The search sees small gains everywhere, and most are noise. So the queue holds the distance that a
mean UAV has flown beyond `network.calm_speed_mps`, and the longer it is, the more a move must gain.
"""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.compiled import inner
from emuo_ros.planning.planner import Slot

LOSS_PER_M2 = 1e-5  # of ln(bitrate) for a UAV's viewers, per metre moved and metre in the queue
FREE_M = 200.0  # at the start, for the way from the pads
# So that flight which cannot be helped does not pin the swarm down. Dodging people is much of that.
MOST_QUEUE_M, MOST_AMONG_PEOPLE_M = 400.0, 200.0
USUAL_GROUND_M2 = 300.0**2  # for each UAV. One that has more must fly more, and pays less for it
LONG_M = 40.0  # the metres of a longer move count less and less, since its gain is seldom noise


class FlightQueue:
    def __init__(self) -> None:
        self.length_m, self.loss_per_m = -FREE_M, 0.0

    def update(self, slot: Slot) -> None:
        speed_mps = float(np.linalg.norm(slot.uav_velocity_mps, axis=1).mean())
        beyond_m = (speed_mps - slot.scenario.network.calm_speed_mps) * slot.scenario.slot_s
        least_m = min(self.length_m, 0.0)  # standing still earns nothing
        most_m = MOST_AMONG_PEOPLE_M if slot.crowd else MOST_QUEUE_M
        self.length_m = min(max(self.length_m + beyond_m, least_m), most_m)
        ground_m2 = slot.scenario.area.width_m * slot.scenario.area.height_m / len(slot.uav_ids)
        self.loss_per_m = (
            LOSS_PER_M2 * max(self.length_m, 0.0) * min(USUAL_GROUND_M2 / ground_m2, 1)
        )


class RestlessnessCost(NamedTuple):
    weight: float  # per metre
    goal_xy_m: Floats  # [uavs, 2], so far

    @classmethod
    def of(cls, queue: FlightQueue, goal_xy_m: Floats, load: float) -> "RestlessnessCost":
        return cls(load * queue.loss_per_m, goal_xy_m.copy())


@inner
def restlessness_cost(term: RestlessnessCost, k: int, x: float, y: float) -> float:
    moved_m = math.sqrt((x - term.goal_xy_m[k, 0]) ** 2 + (y - term.goal_xy_m[k, 1]) ** 2)
    return term.weight * LONG_M * math.log(1 + moved_m / LONG_M)
