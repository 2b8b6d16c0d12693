"""Where people are, without who they are."""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.scenario import Scenario

CELLS_PER_DISTANCE, MOST_CELLS_A_SIDE = 3, 200
FEW_POINTS = 32


class PeopleMap(NamedTuple):
    """Square cells from the area's south-west corner. Whoever is outside counts at its edge."""

    occupied: Bools  # [east, north]
    cell_m: float

    @classmethod
    def of(cls, scenario: Scenario, xy_m: Floats) -> "PeopleMap":
        sides_m = np.array([scenario.area.width_m, scenario.area.height_m])
        distance_m = scenario.uavs.people_distance_m
        cell_m = float(max(distance_m / CELLS_PER_DISTANCE, sides_m.max() / MOST_CELLS_A_SIDE))
        occupied = np.zeros(np.ceil(sides_m / cell_m).astype(int), dtype=bool)
        near_m = xy_m[((xy_m > -distance_m) & (xy_m < sides_m + distance_m)).all(axis=1)]
        cells = (near_m // cell_m).clip(0, np.array(occupied.shape) - 1).astype(int)
        occupied[tuple(cells.T)] = True
        return cls(occupied, cell_m)

    def cells_near(self, at_m: complex, within_m: float) -> int:
        """How many cells may hold somebody who is that near a point."""
        middles_m = (np.argwhere(self.occupied) + 0.5) @ np.array([1, 1j]) * self.cell_m
        return int((abs(middles_m - at_m) < within_m + self.cell_m / math.sqrt(2)).sum())


NOBODY = PeopleMap(np.zeros((1, 1), dtype=bool), 1.0)


def nearest_m(xy_m: Floats, people_m: Floats) -> Floats:
    """From each of `[points, 2]` to the nearest of `[people, 2]`; infinite if there is nobody.

    Whoever has no position does not count.
    """
    if len(xy_m) > FEW_POINTS:
        from scipy.spatial import cKDTree  # slow to load

        return cKDTree(people_m[~np.isnan(people_m).any(axis=1)]).query(xy_m)[0]
    apart_m2 = (xy_m[:, :1] - people_m[:, 0]) ** 2 + (xy_m[:, 1:] - people_m[:, 1]) ** 2
    return np.sqrt(np.fmin.reduce(apart_m2, axis=1, initial=math.inf))
