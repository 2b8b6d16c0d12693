"""Returns prefer empty ground, within a bound that no crowd, real or claimed, can stretch."""

import math
from collections.abc import Hashable

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.planning.people.crowd import Crowd
from emuo_ros.planning.people.grid import along_way, value_at, way_costs_m
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.roadmap import first_in_sight

MOST_DETOUR = 1.5  # times the shortest way home, as it was when the return began
PRICES = 20.0, 4.0, 1.0  # of a metre near people, tried in turn until the way is short enough
LEAST_RELIEF_M = 10.0  # a detour must spare at least this much flight near people
STRIDE = 4  # nodes to a leg, which smooths the steps of the grid


class Detours:
    """Each return has a distance that it may fly, and every slot takes a full step from it."""

    def __init__(self, limits: FlightLimits) -> None:
        self._limits, self._uavs = limits, IdTable(left_m=math.nan)

    def spend(self, uav_ids: tuple[Hashable, ...], travelling: Bools, way_m: Floats) -> None:
        self._uavs.follow(uav_ids)
        left_m = self._uavs["left_m"] - self._limits.speed_share * self._limits.motion.max_step_m
        left_m = np.where(np.isnan(left_m), MOST_DETOUR * way_m, left_m)
        self._uavs["left_m"] = np.where(travelling, left_m, math.nan)

    def forget(self) -> None:
        """Nobody is on the way home."""
        self._uavs["left_m"] = math.nan

    def heading_m(
        self, crowd: Crowd, k: int, from_m: Floats, home_m: Floats, direct_m: Floats
    ) -> Floats:
        """The point for UAV k to head for: `direct_m`, unless a detour is worth flying."""
        left_m = self._uavs["left_m"][k]
        worth_m = _near_people_m(crowd, np.array([from_m, direct_m, home_m])) - LEAST_RELIEF_M
        if worth_m < 0 or left_m <= math.dist(from_m, home_m):
            return direct_m
        for price in PRICES:
            path_m = way_home_m(crowd, price, from_m, home_m)
            legs_m = np.linalg.norm(np.diff(path_m, axis=0), axis=1)
            is_better = legs_m.sum() <= left_m and _near_people_m(crowd, path_m) <= worth_m
            if is_better and first_in_sight(self._limits.outlines_m, from_m, path_m[1:2]) == 0:
                # As far off as home is, so that the UAV does not brake for a mere bend.
                return from_m + (path_m[1] - from_m) * legs_m.sum() / legs_m[0]
        return direct_m


def way_home_m(crowd: Crowd, price: float, from_m: Floats, home_m: Floats) -> Floats:
    """`[corners, 2]` of the cheapest way, with both its ends."""
    costs_m = way_costs_m(crowd.cost_per_m(price), crowd.cell_m, *home_m)
    nodes_m = along_way(costs_m, crowd.cell_m, *from_m)
    return np.vstack([from_m, nodes_m[STRIDE:-1:STRIDE], home_m])


def _near_people_m(crowd: Crowd, path_m: Floats) -> float:
    """How much of a path, from its corners, is near people."""
    along_m = np.append(0, np.linalg.norm(np.diff(path_m, axis=0), axis=1).cumsum())
    at_m = np.arange(0, along_m[-1], crowd.cell_m)
    points_m = zip(*(np.interp(at_m, along_m, axis) for axis in path_m.T), strict=True)
    return crowd.cell_m * sum(value_at(crowd.in_passing, crowd.cell_m, *xy) for xy in points_m)
