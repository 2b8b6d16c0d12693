"""The next few seconds of one UAV: try many short flights, and take the cheapest.

A manoeuvre flies straight to a point and stops there. Its cost, in metres, is the time that it
spends near people, the distance flown, and the way that is then left to the goal.
"""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.planning.people.grid import (
    CrowdForecast,
    chance_too_near,
    detours_m,
    reach_m,
    value_at,
)
from emuo_ros.safety.geometry import length
from emuo_ros.safety.motion import Motion, step_toward
from emuo_ros.safety.roadmap import sight_m

HORIZON_S = 16.0  # long enough to fly out of a pocket that people are closing
LONGEST_TICK_S, MOST_TICKS = 2.0, 32
DISCOUNT_S = 20.0  # of the price of people, since what lies far ahead may yet be dodged
DEPTH_WEIGHT = 0.3  # where somebody is too near anyway, farther is still better
FLIGHT_WEIGHT = 0.2  # of a metre flown, against a metre left to the goal. Higher is calmer
HASTE_WEIGHT = 0.5  # of the mean way that is left, so that sooner is better
WIDEST_DETOUR_M = 400.0


class Rules(NamedTuple):
    motion: Motion  # in ticks, which are short enough that no step jumps over a person
    ticks: int
    exposure_m: float  # the cost of a tick for which somebody is surely too near

    @classmethod
    def of(cls, motion: Motion, distance_m: float, price: float) -> "Rules":
        """A metre near people at full speed costs `price` more than any other."""
        speed_mps, horizon_s = motion.max_step_m / motion.slot_s, max(HORIZON_S, motion.slot_s)
        tick_s = max(min(LONGEST_TICK_S, distance_m / speed_mps), horizon_s / MOST_TICKS)
        step_m, change_m = speed_mps * tick_s, motion.max_change_m * (tick_s / motion.slot_s) ** 2
        if not motion.carries_speed:
            change_m = 2 * step_m
        in_ticks = motion._replace(slot_s=tick_s, max_step_m=step_m, max_change_m=change_m)
        return cls(in_ticks, math.ceil(horizon_s / tick_s), price * step_m)


class Ground(NamedTuple):
    """What all the UAVs fly over."""

    cost_per_m: Floats  # [east, north]
    cell_m: float
    box_m: tuple[float, float, float, float]
    outlines_m: Floats  # of the zones
    offsets_m: Floats  # [targets, 2]: from a UAV to the points that it may fly to


class Flights(NamedTuple):
    """Where the UAVs are, and whom each could meet."""

    xy_m: Floats  # [uavs, 2]
    velocity_mps: Floats  # [uavs, 2]
    people: CrowdForecast  # those of the first UAV, then those of the next, and so on
    first: Ints  # [uavs + 1]: where each one's begin


class Leg(NamedTuple):
    """Where a UAV is, and where it is bound."""

    xy_m: Floats  # [2]
    velocity_mps: Floats  # [2]
    goal_m: Floats  # [2]
    detour_m: Floats  # [east, north]: from each node to the goal, see `grid.detours_m`
    cell_m: float
    corner_m: tuple[float, float]  # of that map, which may cover only part of the area


@kernel
def best_targets_m(
    rules: Rules, ground: Ground, flights: Flights, goal_m: Floats, direct_m: Floats
) -> Floats:
    """`[uavs, 2]`: where each one's cheapest manoeuvre ends, of those that no zone hides.

    `direct_m` is where each would head for its goal, were there no people.
    """
    best_m, (west, south, east, north) = direct_m.copy(), ground.box_m
    for k in range(len(goal_m)):
        leg, people = _leg(ground, flights, k, goal_m[k], direct_m[k]), _people_of(flights, k)
        from_x, from_y, least_m = leg.xy_m[0], leg.xy_m[1], math.inf
        for n in range(-1, len(ground.offsets_m)):
            x = direct_m[k, 0] if n < 0 else from_x + ground.offsets_m[n, 0]
            y = direct_m[k, 1] if n < 0 else from_y + ground.offsets_m[n, 1]
            x, y = min(max(x, west), east), min(max(y, south), north)
            if _cost_m(rules, people, leg, x, y, 0.0) >= least_m:  # even on empty ground
                continue
            cost_m = _cost_m(rules, people, leg, x, y, rules.exposure_m)
            if cost_m < least_m and sight_m(ground.outlines_m, from_x, from_y, x, y) < math.inf:
                least_m = cost_m
                best_m[k, 0], best_m[k, 1] = x, y
    return best_m


@kernel
def ticks_near_people(rules: Rules, flights: Flights, to_m: Floats) -> Floats:
    """`[uavs]`: for how long each is expected to be too near, if it flies there and stays."""
    ticks, no_detour = np.empty(len(to_m)), np.zeros((2, 2))
    for k in range(len(to_m)):
        leg = Leg(flights.xy_m[k], flights.velocity_mps[k], to_m[k], no_detour, 1.0, (0.0, 0.0))
        people, x, y = _people_of(flights, k), to_m[k, 0], to_m[k, 1]
        ticks[k] = _cost_m(rules, people, leg, x, y, 1.0) - _cost_m(rules, people, leg, x, y, 0.0)
    return ticks


@kernel
def _people_of(flights: Flights, k: int) -> CrowdForecast:
    xy_m, velocity_mps, distance_m, doubt_m, doubt_mps = flights.people
    own = slice(flights.first[k], flights.first[k + 1])
    return CrowdForecast(xy_m[own], velocity_mps[own], distance_m, doubt_m, doubt_mps)


@kernel
def _leg(ground: Ground, flights: Flights, k: int, goal_m: Floats, direct_m: Floats) -> Leg:
    """On a large site, its detours are mapped only as far as one could be worth flying."""
    xy_m, cell_m, (columns, rows) = flights.xy_m[k], ground.cell_m, ground.cost_per_m.shape
    west, east = _span(xy_m[0], goal_m[0], cell_m, columns)
    south, north = _span(xy_m[1], goal_m[1], cell_m, rows)
    near, corner_m = (
        ground.cost_per_m[west:east, south:north].copy(),
        (cell_m * west, cell_m * south),
    )
    detour_m = detours_m(near, cell_m, goal_m[0] - corner_m[0], goal_m[1] - corner_m[1])
    leg = Leg(xy_m, flights.velocity_mps[k], goal_m, detour_m, cell_m, corner_m)
    if _detour_at_m(leg, xy_m[0], xy_m[1]) < math.inf:
        return leg
    # The grid misses its way.
    return Leg(xy_m, flights.velocity_mps[k], direct_m, np.zeros((2, 2)), cell_m, corner_m)


@inner
def _span(a_m: float, b_m: float, cell_m: float, nodes: int) -> tuple[int, int]:
    low = int(min(max((min(a_m, b_m) - WIDEST_DETOUR_M) // cell_m, 0.0), nodes - 2.0))
    return low, max(int((max(a_m, b_m) + WIDEST_DETOUR_M) // cell_m), low) + 2


@inner
def _cost_m(
    rules: Rules, people: CrowdForecast, leg: Leg, to_x: float, to_y: float, price_m: float
) -> float:
    motion, x, y = rules.motion, leg.xy_m[0], leg.xy_m[1]
    step_x, step_y = leg.velocity_mps[0] * motion.slot_s, leg.velocity_mps[1] * motion.slot_s
    cost_m, left_m = 0.0, 0.0
    for tick in range(1, rules.ticks + 1):
        x, y = x + (1 - motion.share) * step_x, y + (1 - motion.share) * step_y
        want_x, want_y = step_toward(motion, to_x - x, to_y - y)
        part = min(motion.max_change_m / max(length(want_x - step_x, want_y - step_y), 1e-9), 1.0)
        step_x, step_y = step_x + part * (want_x - step_x), step_y + part * (want_y - step_y)
        x, y = x + motion.share * step_x, y + motion.share * step_y
        left_m = length(leg.goal_m[0] - x, leg.goal_m[1] - y)
        # Between two ticks, a straight step dips this far into the circle round a person.
        dip_m = min((step_x**2 + step_y**2) / (8 * people.distance_m), people.distance_m)
        if price_m:
            cost_m += price_m * _exposure(people, x, y, tick * motion.slot_s, dip_m)
        cost_m += FLIGHT_WEIGHT * length(step_x, step_y)
        cost_m += HASTE_WEIGHT * left_m / rules.ticks
        price_m *= math.exp(-motion.slot_s / DISCOUNT_S)
    return cost_m + left_m + _detour_at_m(leg, x, y)


@inner
def _detour_at_m(leg: Leg, x: float, y: float) -> float:
    return value_at(leg.detour_m, leg.cell_m, x - leg.corner_m[0], y - leg.corner_m[1])


@inner
def _exposure(people: CrowdForecast, x: float, y: float, ahead_s: float, dip_m: float) -> float:
    nearest_m2 = math.inf
    for n in range(len(people.xy_m)):
        dx = people.xy_m[n, 0] + ahead_s * people.velocity_mps[n, 0] - x
        dy = people.xy_m[n, 1] + ahead_s * people.velocity_mps[n, 1] - y
        nearest_m2 = min(nearest_m2, dx * dx + dy * dy)
    nearest_m = math.sqrt(nearest_m2) - dip_m
    if nearest_m > reach_m(people, ahead_s):
        return 0.0
    depth = max(1 - nearest_m / people.distance_m, 0.0)
    return chance_too_near(people, nearest_m, ahead_s) + DEPTH_WEIGHT * depth
