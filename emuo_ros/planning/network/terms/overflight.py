"""People under a place, and under the way to it. With no `uavs.people_distance_m` both are 0."""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.compiled import inner
from emuo_ros.planning.people.grid import value_at
from emuo_ros.planning.planner import Slot

# Losses are in ln(bitrate) of a UAV's viewers. These two only choose goals: steering keeps the
# distance whatever they are. Lower takes goals that a UAV must soon leave, or cannot soon reach.
STATION_LOSS = 0.12  # of a place where somebody would be too near all the time
WAY_LOSS_PER_S = 0.0035  # on top of `travel`, since a way among people is seldom flown as planned
NO_WAY_LOSS = 10.0
MOST_WAYS = 12  # each UAV needs a map of its own, so a larger fleet goes by `travel` alone
TOLERATED_LOSS = 0.05  # a move that loses more than this to people is not worth trying


class PeopleCost(NamedTuple):
    weight: float
    loss: Floats  # [maps, east, north]: one for each UAV, or one that all share
    cell_m: float

    @classmethod
    def on_station(cls, slot: Slot, load: float) -> "PeopleCost":
        if slot.crowd is None:
            return NOBODY
        return cls(load, STATION_LOSS * slot.crowd.on_station[None], slot.crowd.cell_m)

    @classmethod
    def on_the_way(cls, slot: Slot, load: float) -> "PeopleCost":
        if slot.crowd is None or len(slot.uav_ids) > MOST_WAYS:
            return NOBODY
        way_s = slot.crowd.ways_m(slot.uav_xy_m) / slot.scenario.uavs.max_speed_mps
        return cls(load, WAY_LOSS_PER_S * way_s, slot.crowd.cell_m)


NOBODY = PeopleCost(0.0, np.zeros((1, 2, 2)), 1.0)


@inner
def people_cost(term: PeopleCost, k: int, x: float, y: float) -> float:
    if not term.weight:
        return 0.0
    loss = value_at(term.loss[min(k, len(term.loss) - 1)], term.cell_m, x, y)
    return term.weight * min(loss, NO_WAY_LOSS)
