"""Where the known people are about to be, and how a UAV gets past them."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.compiled import kernel
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Observation
from emuo_ros.planning.people.grid import (
    CrowdForecast,
    exposure_map,
    reach_m,
    value_at,
    way_costs_m,
)
from emuo_ros.planning.people.manoeuvres import (
    Flights,
    Ground,
    Rules,
    best_targets_m,
    ticks_near_people,
)
from emuo_ros.planning.people.walking import WalkFilter
from emuo_ros.safety.geometry import length
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.roadmap import Roadmap, ways_round

# Of a forecast. They suit fixes with 2 m of noise, and walkers who stop and turn now and then.
DOUBT_M, DOUBT_MPS = 1.2, 0.08
PASSING_TIMES_S, STATION_TIMES_S = (2.0, 8.0), (4.0, 10.0, 16.0, 24.0)  # at which maps are made
# A metre flown near people costs this many more. Higher crosses them more seldom, and serves less.
PRICE = 6.0
TAKEN = 0.6  # a goal with more chance than this of somebody too near is moved
MEETING_TICKS = 0.1  # a move that is expected to be too near for longer is turned aside
SIDE_WEIGHT = 0.3  # of the way to clear ground, so that a goal does not flip across a round crowd
CELLS_PER_DISTANCE, MOST_NODES = 5, 160**2
UAVS_AT_ONCE = 100
# The points that a manoeuvre may fly to. Ranges are shares of the farthest flight.
BEARINGS, RANGES = 24, (0.02, 0.05, 0.09, 0.15, 0.25, 0.4, 0.6, 0.9)


class CrowdTracker:
    """Makes each slot's `Crowd`."""

    def __init__(self, scenario: Scenario, limits: FlightLimits) -> None:
        self._scenario, self.limits, self._walks = scenario, limits, WalkFilter()
        area, distance_m = scenario.area, scenario.uavs.people_distance_m
        coarsest_m = math.sqrt(area.width_m * area.height_m / MOST_NODES)
        self.cell_m = max(distance_m / CELLS_PER_DISTANCE, coarsest_m)
        counts = [math.ceil(side_m / self.cell_m) + 1 for side_m in (area.width_m, area.height_m)]
        nodes_m = self.cell_m * np.indices(counts, float).reshape(2, -1).T
        # So wide a berth that no step between two open nodes passes through a zone.
        self.is_open = limits.is_open(nodes_m, self.cell_m / math.sqrt(2)).reshape(counts)
        self.rules = Rules.of(limits.motion, distance_m, PRICE)
        farthest_m = self.rules.ticks * self.rules.motion.max_step_m
        turns = np.exp(2j * np.pi * np.arange(BEARINGS) / BEARINGS)
        self.offsets_m = (
            (farthest_m * np.append(0, np.outer(RANGES, turns))).view(float).reshape(-1, 2)
        )

    def update(self, observation: Observation) -> "Crowd":
        xy_m, velocity_mps = self._walks.update(
            observation.subscriber_ids, observation.subscriber_xy_m, self._scenario.slot_s
        )
        xy_m, velocity_mps = xy_m[observation.located], velocity_mps[observation.located]
        if (others_m := observation.bystander_xy_m) is not None:
            xy_m = np.vstack([xy_m, others_m])
            velocity_mps = np.vstack([velocity_mps, np.zeros_like(others_m)])
        distance_m = self._scenario.uavs.people_distance_m + self.limits.margin_m
        return Crowd(self, CrowdForecast(xy_m, velocity_mps, distance_m, DOUBT_M, DOUBT_MPS))


class Crowd:
    """The known people of one slot. Maps are `[east, north]`, on nodes that are `cell_m` apart."""

    def __init__(self, tracker: CrowdTracker, people: CrowdForecast) -> None:
        self._tracker, self.people, self.cell_m = tracker, people, tracker.cell_m

    @functools.cached_property
    def on_station(self) -> Floats:
        """The share of the next seconds for which a UAV that stayed would be too near."""
        return self._exposure(STATION_TIMES_S)

    @functools.cached_property
    def in_passing(self) -> Floats:
        """The chance that a UAV which flew by in the next seconds would be too near."""
        return self._exposure(PASSING_TIMES_S)

    def cost_per_m(self, price: float) -> Floats:
        """Of flying by each node, if a metre near people costs `price` more. Zones are infinite."""
        return np.where(self._tracker.is_open, 1 + price * self.in_passing, math.inf)

    def ways_m(self, xy_m: Floats) -> Floats:
        """`[points, east, north]`: the cost of the way from each point, past people and zones."""
        cost_per_m = self.cost_per_m(PRICE)
        return np.array([way_costs_m(cost_per_m, self.cell_m, x, y) for x, y in xy_m])

    def clear_of_people(self, goal_m: Floats, from_m: Floats) -> Floats:
        """Each goal, or else the nearest clear node to it, rather on the side of `from_m`."""
        exposure = np.where(self._tracker.is_open, self.in_passing, math.inf)
        if not self._tracker.is_open.any():
            return goal_m.copy()
        clear_m = self.cell_m * np.argwhere(exposure == exposure.min())
        return _cleared_m(self.in_passing, self.cell_m, *map(_plain, (clear_m, goal_m, from_m)))

    def targets_m(self, xy_m: Floats, velocity_mps: Floats, goal_m: Floats) -> Floats:
        """`[uavs, 2]`: the point for which each UAV should head, to reach its goal past people."""
        tracker, limits = self._tracker, self._tracker.limits
        goal_m = self.clear_of_people(goal_m, xy_m)
        direct_m = ways_round(Roadmap.of(limits), xy_m, goal_m)[1] if limits.zones else goal_m
        ground = Ground(
            self.cost_per_m(PRICE), self.cell_m, limits.box_m, limits.outlines_m, tracker.offsets_m
        )
        targets_m = np.empty_like(goal_m)
        for rows, flights in self._flights(xy_m, velocity_mps):
            targets_m[rows] = best_targets_m(
                tracker.rules, ground, flights, goal_m[rows], direct_m[rows]
            )
        return targets_m

    def would_meet(self, xy_m: Floats, velocity_mps: Floats, to_m: Floats) -> Bools:
        """Which UAVs might come too near somebody, if they flew to a point and stayed there."""
        ticks = np.empty(len(xy_m))
        for rows, flights in self._flights(xy_m, velocity_mps):
            ticks[rows] = ticks_near_people(self._tracker.rules, flights, _plain(to_m[rows]))
        return ticks > MEETING_TICKS

    def _flights(self, xy_m: Floats, velocity_mps: Floats) -> Iterator[tuple[slice, Flights]]:
        """Of a few UAVs at a time, since in a dense crowd each could meet everybody."""
        from scipy.spatial import cKDTree  # slow to load

        people, rules = self.people, self._tracker.rules
        horizon_s = rules.ticks * rules.motion.slot_s
        within_m = horizon_s * np.linalg.norm(people.velocity_mps, axis=1)
        within_m += rules.ticks * rules.motion.max_step_m + reach_m(people, horizon_s)
        tree, farthest_m = cKDTree(people.xy_m), within_m.max(initial=0)
        for start in range(0, len(xy_m), UAVS_AT_ONCE):
            rows = slice(start, start + UAVS_AT_ONCE)
            pairs = cKDTree(xy_m[rows]).sparse_distance_matrix(
                tree, farthest_m, output_type="ndarray"
            )
            pairs = pairs[pairs["v"] < within_m[pairs["j"]]]
            first = np.r_[0, np.bincount(pairs["i"], minlength=len(xy_m[rows])).cumsum()]
            who = pairs["j"][pairs["i"].argsort()]
            met = people._replace(xy_m=people.xy_m[who], velocity_mps=people.velocity_mps[who])
            yield rows, Flights(_plain(xy_m[rows]), _plain(velocity_mps[rows]), met, first)

    def _exposure(self, times_s: tuple[float, ...]) -> Floats:
        shape = self._tracker.is_open.shape
        return exposure_map(self.people, np.array(times_s), self.cell_m, *shape)


def _plain(values: np.ndarray) -> Floats:
    """So that a kernel is compiled for one kind of array."""
    return np.ascontiguousarray(values, dtype=float)


@kernel
def _cleared_m(
    exposure: Floats, cell_m: float, clear_m: Floats, goal_m: Floats, from_m: Floats
) -> Floats:
    moved_m = goal_m.copy()
    for k in range(len(goal_m)):
        x, y, least_m = goal_m[k, 0], goal_m[k, 1], math.inf
        if value_at(exposure, cell_m, x, y) <= TAKEN:
            continue
        for n in range(len(clear_m)):
            to_x, to_y = clear_m[n, 0], clear_m[n, 1]
            if max(abs(to_x - x), abs(to_y - y)) >= least_m:
                continue
            off_m = length(to_x - x, to_y - y)
            off_m += SIDE_WEIGHT * length(to_x - from_m[k, 0], to_y - from_m[k, 1])
            if off_m < least_m:
                least_m = off_m
                moved_m[k, 0], moved_m[k, 1] = to_x, to_y
    return moved_m
