"""Which links of the mesh are sure to hold, all along the UAVs' paths and until they have stopped.

A UAV's *sweep* is the triangle of its position, its pivot and the end of its next lane: see
`cells`. The slot's path and the way to a stop both lie in it. Braking keeps the next sweep within
this one, so a link that holds for two sweeps can always be kept, by braking.
"""

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.mesh.mesh_radio import both_ways, lengths_m
from emuo_ros.model.mesh.sure_reach import SureReach
from emuo_ros.safety.limits import Airspace, FlightLimits
from emuo_ros.safety.motion import braking_steps

# A link that is measured is in some shadow already. It may not grow beyond where it would have the
# first of these to spare, and it must shrink to where it has the second. Each is in σ.
GROWING_SIGMAS, STAYING_SIGMAS = 2.0, 1.0


class SureLinks:
    """Of one slot. A measurement can shorten a link's reach, and never lengthens it."""

    def __init__(
        self, reach: SureReach, limits: FlightLimits, airspace: Airspace, heard_dbm: Floats | None
    ) -> None:
        self._reach, self._airspace, self._margin_m = reach, airspace, limits.margin_m
        self._lane_steps = (1 + braking_steps(limits.motion, 0.0)) / limits.motion.share
        self._longest_m = np.full((len(airspace.xy_m) + 1,) * 2, reach.clear_m)  # [nodes, nodes]
        if heard_dbm is not None:
            np.fmin(self._longest_m, self._as_measured_m(heard_dbm), out=self._longest_m)

    def sweeps_m(self, uavs: Ints, end_m: Floats) -> Floats:
        """`[moves, 3, 2]`, for those UAVs if they end the slot there."""
        pivot_m = self._airspace.pivot_m[uavs]
        stop_m = pivot_m + self._lane_steps * (end_m - pivot_m)
        return np.stack([self._airspace.xy_m[uavs], pivot_m, stop_m], axis=1)

    def to_station(self, uavs: Ints, sweeps_m: Floats) -> Bools:
        """`[moves]`."""
        is_near = self._from_station_m(sweeps_m) <= self._longest_m[0, uavs + 1]
        return is_near & shapely.covers(self._reach.of_station(self._margin_m), _hulls(sweeps_m))

    def between(self, uavs: Ints, sweeps_m: Floats, others: Ints, theirs_m: Floats) -> Bools:
        """`[moves, their moves]`."""
        apart_m = self._apart_m(sweeps_m, theirs_m)
        holds = apart_m <= self._longest_m[np.ix_(uavs + 1, others + 1)]
        if not self._reach.screens.is_empty:
            rows, columns = np.nonzero(holds & (apart_m > self._reach.blocked_m))
            spans = _hulls(np.concatenate([sweeps_m[rows], theirs_m[columns]], axis=1))
            holds[rows, columns] = ~shapely.dwithin(self._reach.screens, spans, self._margin_m)
        return holds

    def among(self, uavs: Ints, sweeps_m: Floats) -> Bools:
        """`[nodes, nodes]`, of the station and those UAVs."""
        holds = np.zeros((len(uavs) + 1,) * 2, dtype=bool)
        holds[0, 1:] = holds[1:, 0] = self.to_station(uavs, sweeps_m)
        holds[1:, 1:] = self.between(uavs, sweeps_m, uavs, sweeps_m)
        np.fill_diagonal(holds, False)
        return holds

    def _from_station_m(self, sweeps_m: Floats) -> Floats:
        """`[moves]`: the longest that the link gets."""
        ground_m = np.linalg.norm(sweeps_m - self._reach.radio.station_m[:2], axis=2).max(axis=1)
        return np.hypot(ground_m + self._margin_m, self._reach.rise_m)

    def _apart_m(self, sweeps_m: Floats, theirs_m: Floats) -> Floats:
        """`[moves, their moves]`, likewise."""
        own, theirs = (m[..., 0] + 1j * m[..., 1] for m in (sweeps_m, theirs_m))
        farthest_m = abs(own[:, None, :, None] - theirs[None, :, None, :]).max(axis=(2, 3))
        return farthest_m + 2 * self._margin_m

    def _as_measured_m(self, heard_dbm: Floats) -> Floats:
        """`[nodes, nodes]`: the longest that each link may get; NaN where it is not measured."""
        radio, airspace = self._reach.radio, self._airspace
        uavs, sigma_db = np.arange(len(airspace.xy_m)), radio.scenario.site.shadowing_db[0]
        spare_db = both_ways(heard_dbm, len(uavs)) - self._reach.floor_dbm
        now_m = np.maximum(lengths_m(radio.nodes_m(airspace.xy_m)), 1)
        growing_m, staying_m = (
            now_m * 10 ** ((spare_db - sigmas * sigma_db) / 20)
            for sigmas in (GROWING_SIGMAS, STAYING_SIGMAS)
        )
        sweeps_m, braked_m = self.sweeps_m(uavs, airspace.region.brake_xy_m), np.zeros_like(now_m)
        braked_m[0, 1:], braked_m[1:, 1:] = (
            self._from_station_m(sweeps_m),
            self._apart_m(sweeps_m, sweeps_m),
        )
        return np.maximum(growing_m, np.minimum(staying_m, braked_m + 1e-6))


def _hulls(corners_m: Floats) -> np.ndarray:
    return shapely.convex_hull(shapely.linestrings(corners_m))
