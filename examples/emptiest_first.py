"""Each UAV flies toward one of the viewers with the least video left."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from emuo_ros import Planner, Proposal, Slot


class EmptiestFirst(Planner):
    def propose(self, slot: Slot) -> Proposal:
        apart_m = np.linalg.norm(slot.uav_xy_m[:, None] - slot.subscriber_xy_m, axis=2)
        flight_s = np.maximum(apart_m - slot.coverage_m, 0) / slot.scenario.uavs.max_speed_mps
        uavs, people = linear_sum_assignment(slot.buffer_s + flight_s)

        xy_m = slot.uav_xy_m.copy()
        xy_m[uavs] = slot.subscriber_xy_m[people]  # however far: the flight limits shorten the move
        serves = np.full(len(xy_m), -1)
        serves[uavs] = people  # a link that ends out of coverage is dropped
        return Proposal(xy_m, power_mw=np.full(len(xy_m), 20.0), serves=serves)
