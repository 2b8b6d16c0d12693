"""Moves that the controller makes itself: to safety, and to a goal through other traffic."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.safety.cells import Bounds, room_for_surroundings, surroundings
from emuo_ros.safety.geometry import gap_to_segment, length
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.motion import Motion, step_toward
from emuo_ros.safety.region import Region, nearest_for
from emuo_ros.safety.roadmap import Roadmap, ways_round

DIRECTIONS = 16


@kernel
def escapes(bounds: Bounds, lanes: Floats, unsafe: Bools) -> tuple[Bools, Floats]:
    """Which UAVs must spread out, and the `[uavs, 2]` shift that each should make.

    The unsafe ones move away from whatever is near. So does every UAV that hems one of them in, and
    so on outward, or the middle of a crowd would have nowhere to go.
    """
    comfort_m = 0.15 * bounds.apart_m + 0.5
    moving, shift_m = unsafe.copy(), np.zeros((len(lanes), 2))
    near = room_for_surroundings(bounds, lanes)
    waiting = [k for k in range(len(lanes)) if unsafe[k]]
    while waiting:
        k = waiting.pop()
        for row in near[: surroundings(bounds, lanes, k, comfort_m, near)]:
            shift_m[k, 0] -= row[0] * (comfort_m - row[2])
            shift_m[k, 1] -= row[1] * (comfort_m - row[2])
            neighbour = int(row[3])
            if neighbour >= 0 and not moving[neighbour]:
                moving[neighbour] = True
                waiting.append(neighbour)
    return moving, shift_m


@inner
def approach(
    motion: Motion, region: Region, pivot_m: Floats, k: int, step_x: float, step_y: float
) -> tuple[float, float]:
    """UAV k's allowed point for a wanted step. If the way is shut, it turns aside, right first.

    Two UAVs that meet head-on both turn right, and so pass each other.
    """
    px, py = pivot_m[k, 0], pivot_m[k, 1]
    to_x, to_y = motion.share * step_x, motion.share * step_y
    x, y = nearest_for(region, k, px + to_x, py + to_y)
    braked_x, braked_y = region.brake_xy_m[k, 0], region.brake_xy_m[k, 1]
    enough_m = 0.3 * min(length(to_x, to_y), motion.share * motion.max_change_m)
    if length(x - px, y - py) >= enough_m or length(braked_x - px, braked_y - py) > 0:
        return x, y
    for side in (1.0, -1.0):
        aside_x, aside_y = nearest_for(
            region, k, px + 0.3 * to_x + side * to_y, py + 0.3 * to_y - side * to_x
        )
        if length(aside_x - px, aside_y - py) >= enough_m:
            return aside_x, aside_y
    return x, y


@kernel
def approach_all(motion: Motion, region: Region, pivot_m: Floats, way_m: Floats) -> Floats:
    """Each UAV's allowed point along its way, `[uavs, 2]`, such that it can stop at the end."""
    xy_m = np.empty_like(pivot_m)
    for k in range(len(xy_m)):
        step_x, step_y = step_toward(motion, way_m[k, 0], way_m[k, 1])
        xy_m[k, 0], xy_m[k, 1] = approach(motion, region, pivot_m, k, step_x, step_y)
    return xy_m


def approach_goals(limits: FlightLimits, region: Region, pivot_m: Floats, goal_m: Floats) -> Floats:
    """Likewise, on the ways round the zones to those goals."""
    if limits.zones:
        goal_m = ways_round(Roadmap.of(limits), pivot_m, goal_m)[1]
    return approach_all(limits.motion, region, pivot_m, goal_m - pivot_m)


def within_limits(limits: FlightLimits, goal_m: Floats) -> Floats:
    """Each goal, or the nearest point to it that is in the area and in no zone."""
    goal_m = goal_m.clip(limits.box_m[:2], limits.box_m[2:])
    nodes_m = Roadmap.of(limits).nodes_m
    if len(nodes_m):
        for k in np.flatnonzero(~limits.is_open(goal_m)):
            goal_m[k] = nodes_m[((nodes_m - goal_m[k]) ** 2).sum(axis=1).argmin()]
    return goal_m


@kernel
def travel(
    motion: Motion,
    region: Region,
    pivot_m: Floats,
    apart_m: float,
    goal_m: Floats,
    by_priority: Ints,
    settled: Bools,
    xy_m: Floats,
) -> None:
    """Fly the UAVs of `by_priority` toward their goals, and have those in their way make way.

    Writes each move to `xy_m`, and marks it in `settled`. A UAV that is settled already stays so.
    One that makes way inherits the right of way, so a queue in a narrow passage backs out whole.
    """
    for traveller in by_priority:
        if settled[traveller]:
            continue
        px, py = pivot_m[traveller, 0], pivot_m[traveller, 1]
        to_x, to_y = goal_m[traveller, 0] - px, goal_m[traveller, 1] - py
        step_x, step_y = step_toward(motion, to_x, to_y)
        xy_m[traveller, 0], xy_m[traveller, 1] = approach(
            motion, region, pivot_m, traveller, step_x, step_y
        )
        settled[traveller] = True
        scale = min((2 * apart_m + 2 * motion.max_step_m) / max(length(to_x, to_y), 1e-9), 1.0)
        ways = [(px, py, px + scale * to_x, py + scale * to_y)]
        while ways:
            x0, y0, x1, y1 = ways.pop()
            for k in range(len(pivot_m)):
                if settled[k]:
                    continue
                gap_x, gap_y = gap_to_segment(pivot_m[k, 0], pivot_m[k, 1], x0, y0, x1, y1)
                ahead = (pivot_m[k, 0] - x0) * (x1 - x0) + (pivot_m[k, 1] - y0) * (y1 - y0) > 0
                if ahead and length(gap_x, gap_y) < apart_m - 1e-3:
                    settled[k] = True
                    ways.append(
                        _make_way(motion, region, pivot_m, apart_m, k, (x0, y0, x1, y1), xy_m)
                    )


@inner
def _make_way(
    motion: Motion,
    region: Region,
    pivot_m: Floats,
    apart_m: float,
    k: int,
    way: tuple[float, float, float, float],
    xy_m: Floats,
) -> tuple[float, float, float, float]:
    """Move UAV k off a traveller's way, or else away along it. Returns its own way."""
    x0, y0, x1, y1 = way
    px, py = pivot_m[k, 0], pivot_m[k, 1]
    best, step_m = -math.inf, min(motion.max_step_m, apart_m)
    for turn in range(DIRECTIONS):
        angle = 2 * math.pi * turn / DIRECTIONS
        x, y = nearest_for(region, k, px + step_m * math.cos(angle), py + step_m * math.sin(angle))
        gap_x, gap_y = gap_to_segment(x, y, x0, y0, x1, y1)
        merit = length(gap_x, gap_y) + 0.5 * length(x - x0, y - y0)
        if merit > best:
            best, xy_m[k, 0], xy_m[k, 1] = merit, x, y
    scale = 0.5 * apart_m / max(length(px - x0, py - y0), 1e-9)
    return px, py, xy_m[k, 0] + scale * (px - x0), xy_m[k, 1] + scale * (py - y0)
