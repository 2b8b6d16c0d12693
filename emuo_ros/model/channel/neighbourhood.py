"""The UAVs nearest to each person. Only their links are worked out one by one.

The rest of the swarm matters only as interference, which `far_interference` sums coarsely.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints

NEAR_UAVS = 32


class Neighbourhood(NamedTuple):
    """Values for its links are `[near, people]`. A small swarm is near everybody, in its order."""

    uav: Ints  # [near, people]
    radius_m: Floats  # [people]: every UAV within this is near. Infinite for a small swarm

    @classmethod
    def of(
        cls, uav_xy_m: Floats, xy_m: Floats, own: Ints | None = None, most: int = NEAR_UAVS
    ) -> "Neighbourhood":
        """Each person's `own` UAV, or -1, is near however far it is."""
        if len(uav_xy_m) <= most:
            uav = np.repeat(np.arange(len(uav_xy_m))[:, None], len(xy_m), axis=1)
            return cls(uav, np.full(len(xy_m), np.inf))
        from scipy.spatial import cKDTree

        apart_m, nearest = cKDTree(uav_xy_m).query(xy_m, most)
        near = cls(np.ascontiguousarray(nearest.T, np.int64), apart_m[:, -1])
        if own is not None:
            np.copyto(near.uav[-1], own, where=~near.holds(own))
        return near

    def holds(self, own: Ints) -> Bools:
        return (own < 0) | (self.uav == own).any(axis=0)

    def own(self, values: Floats, own: Ints) -> Floats:
        """`[people]`: the value of each one's link to that UAV, or 0."""
        return np.where(self.uav == own, values, 0).sum(axis=0)

    def best(self, values: Floats) -> Ints:
        """`[people]`: the UAV of each one's highest value."""
        return self.uav[values.argmax(axis=0), np.arange(len(self.radius_m))]


class NearGains(NamedTuple):
    near: Neighbourhood
    xy_m: Floats  # [people, 2]
    gain_db: Floats  # [near, people]


def link_ends_m(uav_xy_m: Floats) -> Floats:
    """As `[links, points, 2]`. `[uavs, 2]` stands for a link from each UAV to every point."""
    return uav_xy_m[:, None] if uav_xy_m.ndim == 2 else uav_xy_m


def ground_range_m(uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
    """`[links, points]`, for UAVs as in `link_ends_m`."""
    ends_m = link_ends_m(uav_xy_m)
    east_m, north_m = (ends_m[..., axis] - ground_xy_m[:, axis] for axis in range(2))
    return np.sqrt(east_m**2 + north_m**2)
