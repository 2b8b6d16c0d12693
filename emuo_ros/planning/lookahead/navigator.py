"""The routes from slot to slot, and what they ask of this slot's problem."""

import math
import time

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.compiled import kernel
from emuo_ros.planning.geometry import length
from emuo_ros.planning.limits import FlightLimits
from emuo_ros.planning.lookahead.edits import drop_passed
from emuo_ros.planning.lookahead.outlook import Outlook
from emuo_ros.planning.lookahead.rehearsal import passing_m, step_along
from emuo_ros.planning.lookahead.schedule import Schedule, schedule_of
from emuo_ros.planning.lookahead.search import Routes, improve_routes
from emuo_ros.planning.motion import Motion
from emuo_ros.planning.planners.base import Slot
from emuo_ros.planning.region import Region
from emuo_ros.planning.roadmap import Roadmap
from emuo_ros.planning.traffic import approach

BATCH = 16  # UAVs planned between two looks at the clock
FULL_EFFORT_UAVS = 32  # in a larger fleet, all the tries together grow as the root of its size
FRESH_TURNS = 96  # shared among the UAVs when they have no routes yet
MOST_FRESH_ROUNDS = 12
BLOCKED_SLOTS = 4  # a UAV that is held up this long gives its viewers to others, for as long again


class Navigator:
    """Keeps a route and its visits for each UAV, as UAVs and subscribers come and go."""

    def __init__(self, limits: FlightLimits, rng: np.random.Generator) -> None:
        self._limits, self._rng, self._roadmap = limits, rng, Roadmap.of(limits)
        self._uav_ids: tuple[int, ...] = ()
        self._subscriber_ids: tuple[str, ...] = ()
        self._routes = Routes.hovering(np.empty((0, 2)), 0)

    def plan(self, slot: Slot, outlook: Outlook) -> tuple[Schedule, Floats, Floats, bool]:
        """The visits, each UAV's goal in this slot and its haste, and whether time ran out."""
        motion, count = self._limits.motion, len(slot.uav_ids)
        step_m = motion.last_step_m(slot.uav_velocity_mps)
        flights = np.concatenate([motion.pivot_m(slot.uav_xy_m, step_m), step_m], axis=1)
        rounds = 1 if self._uav_ids else min(max(FRESH_TURNS // count, 1), MOST_FRESH_ROUNDS)
        self._follow(slot, flights)
        routes = self._routes
        effort = slot.scenario.lookahead.effort * min(FULL_EFFORT_UAVS / count, 1) ** 0.5
        tries = _move_on(motion, outlook, flights, routes) * math.ceil(effort)
        schedule = schedule_of(routes.visits, routes.track_m, len(slot.subscriber_ids))
        # A different UAV goes first in each slot, so a deadline does not always cut the same ones.
        turns = (np.arange(rounds * count) + slot.number * (BATCH + 1)) % count
        expired = False
        for start in range(0, len(turns), BATCH):
            expired = time.monotonic() >= slot.deadline_s
            if expired:
                break
            improve_routes(
                motion,
                outlook,
                self._roadmap,
                self._limits.box_m,
                flights,
                routes,
                schedule,
                turns[start : start + BATCH],
                tries,
                int(self._rng.random() * 2**32),
            )
        return schedule, _goals(motion, slot.problem.region, flights, routes), routes.haste, expired

    def _follow(self, slot: Slot, flights: Floats) -> None:
        if slot.uav_ids != self._uav_ids:
            was = {uav: k for k, uav in enumerate(self._uav_ids)}
            routes = Routes.hovering(flights[:, :2], slot.scenario.lookahead.horizon_slots)
            for k, uav in enumerate(slot.uav_ids):
                for new, old in zip(routes, self._routes, strict=True) if uav in was else ():
                    new[k] = old[was[uav]]  # type: ignore[index]
            self._uav_ids, self._routes = slot.uav_ids, routes
        if slot.subscriber_ids != self._subscriber_ids:
            now = {who: i for i, who in enumerate(slot.subscriber_ids)}
            moved_to = np.array([*(now.get(who, -1) for who in self._subscriber_ids), -1])
            self._routes.visits[:] = moved_to[self._routes.visits]
            self._subscriber_ids = slot.subscriber_ids


@kernel
def _move_on(motion: Motion, outlook: Outlook, flights: Floats, routes: Routes) -> Ints:
    """Bring the routes one slot forward. Returns 1 for each UAV that may search, and else 0."""
    searches, visits, track_m = np.ones(len(flights), np.int64), routes.visits, routes.track_m
    for k in range(len(flights)):
        x, y, route = flights[k, 0], flights[k, 1], routes.waypoints[k]
        routes.length[k] = drop_passed(route, routes.length[k], x, y, passing_m(motion, outlook))
        for t in range(visits.shape[1] - 2):
            visits[k, t] = visits[k, t + 1]
            track_m[k, t, 0], track_m[k, t, 1] = track_m[k, t + 1, 0], track_m[k, t + 1, 1]
        visits[k, -2] = -1
        if routes.blocked[k] >= BLOCKED_SLOTS:
            route[0, 0], route[0, 1], routes.length[k], searches[k] = x, y, 1, 0
    return searches


@kernel
def _goals(motion: Motion, region: Region, flights: Floats, routes: Routes) -> Floats:
    """The allowed first step of each route. Also counts the slots for which each UAV is held up."""
    goal_m, pivot_m, blocked = np.empty((len(flights), 2)), flights[:, :2].copy(), routes.blocked
    for k in range(len(flights)):
        x, y, route = pivot_m[k, 0], pivot_m[k, 1], routes.waypoints[k]
        to_x, to_y, stops = route[0, 0], route[0, 1], route[0, 2] > 0 or routes.length[k] == 1
        step_x, step_y = step_along(motion, to_x - x, to_y - y, stops)
        goal_m[k, 0], goal_m[k, 1] = approach(motion, region, pivot_m, k, step_x, step_y)
        wanted_m = motion.share * min(length(step_x, step_y), motion.max_change_m)
        headway_m = ((goal_m[k, 0] - x) * step_x + (goal_m[k, 1] - y) * step_y) / max(
            length(step_x, step_y), 1e-9
        )
        held_up = headway_m < 0.1 * wanted_m and wanted_m > 1
        counting = held_up or blocked[k] >= BLOCKED_SLOTS
        blocked[k] = (blocked[k] + 1) % (2 * BLOCKED_SLOTS) if counting else 0
    return goal_m
