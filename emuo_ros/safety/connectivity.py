"""The limit that no plan cuts a UAV off. docs/how-it-works/backhaul.md explains it.

It picks a tree of links that would hold if everybody braked. From the station outward, each UAV
then takes the allowed move nearest to its own that keeps its links in that tree. Braking always
does. Every move is one of the UAV's `Region`, so the other limits come first.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.mesh.mesh_radio import lengths_m
from emuo_ros.model.mesh.mesh_routes import from_the_station
from emuo_ros.model.mesh.sure_reach import SureReach
from emuo_ros.safety.avoidance import approach_goals, within_limits
from emuo_ros.safety.limits import Airspace, FlightLimits
from emuo_ros.safety.sure_links import SureLinks

# The prices of a link in the tree, beside its length: if the wanted moves would break it, and if
# one of its ends is leaving.
STRAINED, PASSING = 1e4, 1e8
WELL_INSIDE_M = 2.0
# The moves that a UAV tries: on the way from braking to its own, and all round braking.
SHARES = np.linspace(0, 1, 9)[:, None]
AROUND = np.array(
    [
        (r * math.cos(a), r * math.sin(a))
        for r in (0.1, 0.3, 0.6, 1)
        for a in np.arange(16) / 16 * math.tau
    ]
)


class Roles(NamedTuple):
    """Each is `[uavs]`. A UAV that neither serves nor passes by is not in the mesh at all."""

    serving: Bools  # only these are moved
    passing: Bools  # its move is settled, and it is kept in reach as far as may be
    leaving: Bools  # the others are not to depend on it


class Connectivity:
    def __init__(self, reach: SureReach, limits: FlightLimits) -> None:
        self._reach, self._limits = reach, limits

    def enforce(
        self, airspace: Airspace, xy_m: Floats, roles: Roles, heard_dbm: Floats | None
    ) -> tuple[Floats, Bools]:
        """From moves that keep the other limits, `[uavs, 2]`. Also returns who is closing up:
        those with no sure route through UAVs that stay, who fly toward one that has."""
        links, xy_m = SureLinks(self._reach, self._limits, airspace, heard_dbm), xy_m.copy()
        uavs = np.flatnonzero(roles.serving | roles.passing)
        closing, moved = np.zeros(len(xy_m), dtype=bool), roles.serving[uavs]
        if not moved.any():
            return xy_m, closing
        through = np.r_[1.0, np.where(roles.leaving[uavs], PASSING, 1.0)][:, None]
        wanted = links.among(uavs, links.sweeps_m(uavs, xy_m[uavs]))
        if (from_the_station(wanted * through)[0] < PASSING).all():
            return xy_m, closing

        braked_m = links.sweeps_m(
            uavs, np.where(moved[:, None], airspace.region.brake_xy_m[uavs], xy_m[uavs])
        )
        length = lengths_m(self._reach.radio.nodes_m(airspace.xy_m[uavs])) / self._reach.clear_m
        prices = links.among(uavs, braked_m) * (
            np.maximum(through, through.T) + STRAINED * ~wanted + length
        )
        tree = minimum_spanning_tree(prices).toarray() > 0
        total, before = from_the_station((tree | tree.T) * through)
        parent = np.where(before > 0, before - 1, -1)  # among `uavs`, where it is a UAV
        stranded = total >= PASSING
        if (stranded & moved).any():
            closing[uavs] = stranded & moved
            goal_m = airspace.pivot_m.copy()
            goal_m[uavs] = self._rallying_m(
                airspace.xy_m[uavs], stranded, roles.leaving[uavs], parent
            )
            xy_m[closing] = approach_goals(self._limits, airspace.region, airspace.pivot_m, goal_m)[
                closing
            ]

        for n in np.argsort(total).tolist():
            if moved[n] and total[n] < math.inf:
                # Its parent's move is settled by now, and its children can still brake.
                others, theirs_m = uavs[parent == n], braked_m[parent == n]
                if parent[n] >= 0:
                    above = uavs[[parent[n]]]
                    others = np.r_[others, above]
                    theirs_m = np.vstack([theirs_m, links.sweeps_m(above, xy_m[above])])
                xy_m[uavs[n]] = _nearest_that_holds(
                    links, airspace, uavs[n], xy_m[uavs[n]], parent[n] < 0, others, theirs_m
                )
        return xy_m, closing

    def _rallying_m(self, xy_m: Floats, stranded: Bools, leaving: Bools, parent: Ints) -> Floats:
        """Where each would fly to close up: to the station's reach or to a UAV that has a route,
        whichever needs less flight. One that hangs on another stranded UAV follows that."""
        goal_m, limits = np.empty_like(xy_m), self._limits
        inside = self._reach.of_station(limits.margin_m + WELL_INSIDE_M)
        inside = inside.intersection(shapely.box(*limits.box_m))
        relays_m = xy_m[~stranded & ~leaving]
        for n, at_m in enumerate(xy_m):
            way = shapely.shortest_line(shapely.Point(at_m), inside)
            goal_m[n], least_m = self._reach.radio.station_m[:2], math.inf
            if way is not None and way.length > 0:  # else the map was wrong, and nearer is better
                goal_m[n], least_m = way.coords[1], way.length
            apart_m = np.linalg.norm(relays_m - at_m, axis=1)
            if apart_m.min(initial=math.inf) - self._reach.clear_m < least_m:
                goal_m[n] = relays_m[apart_m.argmin()]
        follows = (parent >= 0) & (stranded & ~leaving)[parent]
        return within_limits(limits, np.where(follows[:, None], xy_m[parent], goal_m))


def _nearest_that_holds(
    links: SureLinks,
    airspace: Airspace,
    uav: int,
    wanted_m: Floats,
    to_station: bool,
    others: Ints,
    theirs_m: Floats,
) -> Floats:
    brake_m, change_m = airspace.region.brake_xy_m[uav], airspace.region.discs[uav, :, 2].min()
    on_the_way_m = brake_m + SHARES * (wanted_m - brake_m)
    for tried_m in (wanted_m[None], np.vstack([on_the_way_m, brake_m + change_m * AROUND])):
        own = np.full(len(tried_m), uav)
        tried_m = airspace.region.of(own).nearest(tried_m)
        sweeps_m = links.sweeps_m(own, tried_m)
        holds = links.between(own, sweeps_m, others, theirs_m).all(axis=1)
        if to_station:
            holds &= links.to_station(own, sweeps_m)
        if holds.any():
            return tried_m[holds][np.linalg.norm(tried_m[holds] - wanted_m, axis=1).argmin()]
    return brake_m
