"""Where the known people are about to be, and how a UAV gets past them."""

import functools
import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Observation
from emuo_ros.planning.people.grid import (
    CrowdForecast,
    detours_m,
    exposure_map,
    reach_m,
    value_at,
    way_costs_m,
)
from emuo_ros.planning.people.manoeuvres import Leg, Rules, costs_m, detour_at_m, first_in_sight
from emuo_ros.planning.people.walking import WalkFilter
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
# The points that a manoeuvre may fly to. Ranges are shares of the farthest flight.
BEARINGS, RANGES = 24, (0.02, 0.05, 0.09, 0.15, 0.25, 0.4, 0.6, 0.9)
WIDEST_DETOUR_M = 400.0
NO_DETOUR = np.zeros((2, 2))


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
        self.offsets_m = (farthest_m * np.outer(RANGES, turns)).view(float).reshape(-1, 2)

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
        goal_m, exposure = goal_m.copy(), np.where(self._tracker.is_open, self.in_passing, math.inf)
        if not self._tracker.is_open.any():
            return goal_m
        clear_m = self.cell_m * np.argwhere(exposure == exposure.min())
        for k, at_m in enumerate(goal_m):
            if value_at(self.in_passing, self.cell_m, *at_m) > TAKEN:
                off_m = np.linalg.norm(clear_m - at_m, axis=1)
                off_m += SIDE_WEIGHT * np.linalg.norm(clear_m - from_m[k], axis=1)
                goal_m[k] = clear_m[off_m.argmin()]
        return goal_m

    def targets_m(self, xy_m: Floats, velocity_mps: Floats, goal_m: Floats) -> Floats:
        """`[uavs, 2]`: the point for which each UAV should head, to reach its goal past people."""
        limits, goal_m = self._tracker.limits, self.clear_of_people(goal_m, xy_m)
        targets_m = goal_m.copy()
        if limits.zones:
            targets_m = ways_round(Roadmap.of(limits), xy_m, goal_m)[1]
        cost_per_m = self.cost_per_m(PRICE)
        for k in range(len(goal_m)):
            leg = self._leg(cost_per_m, xy_m[k], velocity_mps[k], goal_m[k])
            if detour_at_m(leg, *xy_m[k]) == math.inf:  # the grid misses its way
                leg = leg._replace(goal_m=targets_m[k], detour_m=NO_DETOUR)
            targets_m[k] = self._best_target_m(leg, targets_m[k])
        return targets_m

    def would_meet(self, xy_m: Floats, velocity_mps: Floats, to_m: Floats) -> Bools:
        """Which UAVs might come too near somebody, if they flew to a point and stayed there."""
        rules, ticks = self._tracker.rules, np.zeros(len(xy_m))
        blind = rules._replace(exposure_m=0.0)
        for k, from_m in enumerate(xy_m):
            leg = Leg(from_m, velocity_mps[k], to_m[k], NO_DETOUR, self.cell_m)
            flight = self._near(from_m), leg, to_m[k : k + 1]
            ticks[k] = (costs_m(rules, *flight) - costs_m(blind, *flight))[0] / rules.exposure_m
        return ticks > MEETING_TICKS

    def _leg(self, cost_per_m: Floats, xy_m: Floats, velocity_mps: Floats, goal_m: Floats) -> Leg:
        """On a large site, its detours are mapped only as far as one could be worth flying."""
        last = np.array(cost_per_m.shape) - 2
        low = (
            ((np.minimum(xy_m, goal_m) - WIDEST_DETOUR_M) // self.cell_m).clip(0, last).astype(int)
        )
        high = ((np.maximum(xy_m, goal_m) + WIDEST_DETOUR_M) // self.cell_m).clip(low).astype(
            int
        ) + 2
        near = np.ascontiguousarray(cost_per_m[low[0] : high[0], low[1] : high[1]])
        west_m, south_m = self.cell_m * low
        detour_m = detours_m(near, self.cell_m, goal_m[0] - west_m, goal_m[1] - south_m)
        return Leg(xy_m, velocity_mps, goal_m, detour_m, self.cell_m, (west_m, south_m))

    def _best_target_m(self, leg: Leg, direct_m: Floats) -> Floats:
        limits, rules = self._tracker.limits, self._tracker.rules
        targets_m = np.vstack([direct_m, leg.xy_m, leg.xy_m + self._tracker.offsets_m])
        targets_m = targets_m.clip(limits.box_m[:2], limits.box_m[2:])
        costs = costs_m(rules, self._near(leg.xy_m), leg, targets_m)
        targets_m = targets_m[costs.argsort(kind="stable")]
        best = first_in_sight(limits.outlines_m, leg.xy_m, targets_m)
        return targets_m[best] if best >= 0 else direct_m

    def _near(self, xy_m: Floats) -> CrowdForecast:
        """Those whom a manoeuvre from there could meet."""
        people, (x_m, y_m) = self.people, xy_m
        near = (people.xy_m[:, 0] - x_m) ** 2 + (people.xy_m[:, 1] - y_m) ** 2 < self._within_m2
        return people._replace(xy_m=people.xy_m[near], velocity_mps=people.velocity_mps[near])

    @functools.cached_property
    def _within_m2(self) -> Floats:
        people, rules = self.people, self._tracker.rules
        horizon_s = rules.ticks * rules.motion.slot_s
        within_m = rules.ticks * rules.motion.max_step_m + reach_m(people, horizon_s)
        return (within_m + horizon_s * np.linalg.norm(people.velocity_mps, axis=1)) ** 2

    def _exposure(self, times_s: tuple[float, ...]) -> Floats:
        shape = self._tracker.is_open.shape
        return exposure_map(self.people, np.array(times_s), self.cell_m, *shape)
