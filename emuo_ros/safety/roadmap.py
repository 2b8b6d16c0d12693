"""Shortest ways around the no-fly zones, on a visibility graph of points just outside them."""

import functools
import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.safety.boundaries import GRAZE_M, Boundaries
from emuo_ros.safety.geometry import gap_between, length

MOST_EXACT_NODES = 1000  # every way between these is worked out at the start, in cubic time
NEAR_M = 100.0


class Roadmap(NamedTuple):
    """With few nodes it holds every shortest way. With many, each is sought when it is needed."""

    outlines_m: Floats  # [pieces, 5], margins included
    nodes_m: Floats  # [nodes, 2]
    between_m: Floats  # [nodes, nodes]: the shortest way, or infinity. With many, it has no rows
    onward: Ints  # `onward[goal, node]` is the next node. With many, one row: the way last sought
    first_link: Ints  # with many, `linked[first_link[n] : first_link[n + 1]]` are in sight of n
    linked: Ints

    @classmethod
    @functools.lru_cache(maxsize=4)  # the controller and its planner each ask for it
    def of(cls, limits: Boundaries) -> "Roadmap":
        outlines_m, no_table, none = limits.outlines_m, np.empty((0, 0)), np.empty(0, np.int64)
        if not limits.zones:
            return cls(outlines_m, np.empty((0, 2)), no_table, none.reshape(0, 0), none, none)
        from scipy.sparse.csgraph import shortest_path

        from emuo_ros.safety.waypoints import neighbour_graph, waypoints

        nodes_m = waypoints(limits)
        if len(nodes_m) > MOST_EXACT_NODES:
            graph = neighbour_graph(outlines_m, nodes_m)
            links = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
            return cls(outlines_m, nodes_m, no_table, np.full((1, len(nodes_m)), -1), *links)
        direct_m = _direct_distances(outlines_m, nodes_m)
        between_m, onward = shortest_path(direct_m, directed=False, return_predecessors=True)
        return cls(outlines_m, nodes_m, between_m, onward.astype(np.int64), none, none)


@kernel
def _direct_distances(outlines_m: Floats, nodes_m: Floats) -> Floats:
    direct_m = np.zeros((len(nodes_m), len(nodes_m)))  # SciPy reads 0 as no edge
    for i in range(len(nodes_m)):
        for j in range(i):
            direct_m[i, j] = sight_m(
                outlines_m, nodes_m[i, 0], nodes_m[i, 1], nodes_m[j, 0], nodes_m[j, 1]
            )
    return direct_m


@inner
def sight_m(outlines_m: Floats, ax: float, ay: float, bx: float, by: float) -> float:
    """The straight distance from a to b, or infinity if a zone is in the way."""
    for piece in outlines_m:
        reach_m = piece[4] - GRAZE_M
        if (
            min(ax, bx) < max(piece[0], piece[2]) + reach_m
            and max(ax, bx) > min(piece[0], piece[2]) - reach_m
            and min(ay, by) < max(piece[1], piece[3]) + reach_m
            and max(ay, by) > min(piece[1], piece[3]) - reach_m
        ):
            gap_x, gap_y = gap_between(ax, ay, bx, by, piece)
            if length(gap_x, gap_y) < reach_m:
                return math.inf
    return length(bx - ax, by - ay)


@kernel
def shortest_way(
    roadmap: Roadmap, ax: float, ay: float, bx: float, by: float
) -> tuple[float, int, int]:
    """The way's length from a to b, its first node, and its row of `onward`: -1 if it is straight.

    The length is infinite where there is no way.
    """
    best_m, first, last = sight_m(roadmap.outlines_m, ax, ay, bx, by), -1, -1
    if best_m < math.inf:
        return best_m, first, last
    nodes_m = roadmap.nodes_m
    if len(roadmap.between_m) < len(nodes_m):
        first = _search(roadmap, ax, ay, bx, by)
        if first < 0:
            return best_m, first, last
        best_m, first = _pulled_tight(roadmap, ax, ay, bx, by, first)
        return best_m, first, 0
    from_a_m = np.empty(len(nodes_m))
    for i in range(len(nodes_m)):
        from_a_m[i] = sight_m(roadmap.outlines_m, ax, ay, nodes_m[i, 0], nodes_m[i, 1])
    for j in range(len(nodes_m)):
        to_b_m = sight_m(roadmap.outlines_m, nodes_m[j, 0], nodes_m[j, 1], bx, by)
        if to_b_m >= best_m:
            continue
        for i in range(len(nodes_m)):
            way_m = from_a_m[i] + roadmap.between_m[j, i] + to_b_m
            # Of equal ways, skip the node that a UAV is already on.
            if way_m < best_m and from_a_m[i] > GRAZE_M:
                best_m, first, last = way_m, i, j
    return best_m, first, last


@kernel
def _search(roadmap: Roadmap, ax: float, ay: float, bx: float, by: float) -> int:
    """A* from b back to a. Returns the first node from a, or -1. The rest are in `onward`."""
    nodes_m, onward = roadmap.nodes_m, roadmap.onward[0]
    left_m, estimate_m = _in_sight_m(roadmap, bx, by), np.empty(len(nodes_m))
    from_a_m, waiting = _in_sight_m(roadmap, ax, ay), np.empty(len(nodes_m), np.int64)
    count, best_m, first = 0, math.inf, -1
    for node in range(len(nodes_m)):
        estimate_m[node] = length(nodes_m[node, 0] - ax, nodes_m[node, 1] - ay)
        if left_m[node] < math.inf:
            onward[node], waiting[count], count = -1, node, count + 1
    while count:
        place, least_m = 0, math.inf
        for n in range(count):
            if left_m[waiting[n]] + estimate_m[waiting[n]] < least_m:
                place, least_m = n, left_m[waiting[n]] + estimate_m[waiting[n]]
        if least_m >= best_m:
            break
        node, count = waiting[place], count - 1
        waiting[place] = waiting[count]
        if from_a_m[node] > GRAZE_M and from_a_m[node] + left_m[node] < best_m:
            best_m, first = from_a_m[node] + left_m[node], node
        for link in range(roadmap.first_link[node], roadmap.first_link[node + 1]):
            other = roadmap.linked[link]
            step_x = nodes_m[other, 0] - nodes_m[node, 0]
            step_y = nodes_m[other, 1] - nodes_m[node, 1]
            through_m = left_m[node] + length(step_x, step_y)
            if through_m < left_m[other]:
                if left_m[other] == math.inf:
                    waiting[count], count = other, count + 1
                left_m[other], onward[other] = through_m, node
    return first


@kernel
def _in_sight_m(roadmap: Roadmap, x: float, y: float) -> Floats:
    """The distance to each node that is near and in sight, and else infinity."""
    outlines_m, nodes_m = roadmap.outlines_m, roadmap.nodes_m
    away_m, near_m, tried = np.full(len(nodes_m), math.inf), NEAR_M, 0
    looking = sight_m(outlines_m, x, y, x, y) < math.inf
    while looking and tried < len(nodes_m):
        tried = 0
        for node in range(len(nodes_m)):
            if not length(nodes_m[node, 0] - x, nodes_m[node, 1] - y) > near_m:
                away_m[node] = sight_m(outlines_m, x, y, nodes_m[node, 0], nodes_m[node, 1])
                looking, tried = looking and not GRAZE_M < away_m[node] < math.inf, tried + 1
        near_m *= 2
    return away_m


@inner
def _pulled_tight(
    roadmap: Roadmap, x: float, y: float, bx: float, by: float, node: int
) -> tuple[float, int]:
    """Skip the nodes of a way that need not be passed. Returns its length and its first node."""
    outlines_m, nodes_m, onward = roadmap.outlines_m, roadmap.nodes_m, roadmap.onward[0]
    way_m, first, kept = 0.0, -1, -1
    while node >= 0:
        after = onward[node]
        if after < 0 or sight_m(outlines_m, x, y, nodes_m[after, 0], nodes_m[after, 1]) == math.inf:
            way_m += length(nodes_m[node, 0] - x, nodes_m[node, 1] - y)
            x, y = nodes_m[node, 0], nodes_m[node, 1]
            if kept < 0:
                first = node
            else:
                onward[kept] = node
            kept = node
        node = after
    return way_m + length(bx - x, by - y), first


def ways_round(roadmap: Roadmap, from_m: Floats, goal_m: Floats) -> tuple[Floats, Floats]:
    """For each of `[uavs, 2]`: the length of its way round the zones, and the point to head for."""
    way_m, next_m = np.linalg.norm(goal_m - from_m, axis=1), goal_m.copy()
    for k in range(len(goal_m)):
        around_m, first, _ = shortest_way(roadmap, *from_m[k], *goal_m[k])
        if first >= 0:
            way_m[k], next_m[k] = around_m, roadmap.nodes_m[first]
    return way_m, next_m


@kernel
def first_in_sight(outlines_m: Floats, from_m: Floats, targets_m: Floats) -> int:
    """The first of `[targets, 2]` that no zone hides, or -1."""
    for n in range(len(targets_m)):
        if sight_m(outlines_m, from_m[0], from_m[1], targets_m[n, 0], targets_m[n, 1]) < math.inf:
            return n
    return -1
