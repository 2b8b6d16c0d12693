"""Which UAVs the planner may use in a slot, and where the others go."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery, Duty, Observation, Order
from emuo_ros.planning.batteries import Batteries
from emuo_ros.planning.people.crowd import Crowd
from emuo_ros.planning.people.homeward import MOST_DETOUR, Detours, way_home_m
from emuo_ros.safety.avoidance import escapes, travel
from emuo_ros.safety.limits import Airspace, FlightLimits
from emuo_ros.safety.motion import step_toward
from emuo_ros.safety.roadmap import Roadmap, first_in_sight, ways_round

AT_HOME_M = 0.5
STALLED_SLOTS = 6  # with no progress for this long, a UAV tries a random detour


@dataclass
class Assignment:
    airspace: Airspace
    duty: list[Duty]  # [uavs]
    xy_m: Floats  # [uavs, 2]: the moves of those that are not serving
    battery_wh: Floats  # [uavs]
    recall_s: Floats | float = math.inf  # [uavs]: about how long until each leaves for a battery


class Dispatcher:
    """Safety comes first, then the operator's order and the batteries, then service."""

    def __init__(self, scenario: Scenario, limits: FlightLimits, rng: np.random.Generator) -> None:
        self._limits, self._rng, self._roadmap = limits, rng, Roadmap.of(limits)
        battery = scenario.uavs.battery
        self.batteries = Batteries(scenario, battery, limits.motion) if battery else None
        self._detours = Detours(limits)
        # These give moves to single UAVs, so each needs a cell of its own.
        self._needs_cells = bool(battery or scenario.backhaul)
        self.homes = IdTable(
            x_m=math.nan, y_m=math.nan, en_route=0, least_m=1e12, stalled=0, turn_rad=0
        )

    def assign(
        self,
        observation: Observation,
        xy_m: Floats,
        velocity_mps: Floats,
        last: Delivery | None,
        order: Order,
        crowd: Crowd | None,
    ) -> Assignment:
        """Each UAV's duty, for UAVs that start the slot at `xy_m` with `velocity_mps`."""
        count, serving = len(xy_m), order is Order.SERVE
        cells = not serving or self._needs_cells
        airspace = self._limits.survey(xy_m, velocity_mps, observation.obstacles_m, cells)
        self._note_homes(observation, airspace)
        unknown_wh = np.array([math.nan] * count)
        battery_wh = self.batteries.update(observation, last) if self.batteries else unknown_wh
        duties = [Duty.SERVING if serving else Duty.HOLDING] * count
        job = Assignment(airspace, duties, airspace.region.brake_xy_m.copy(), battery_wh)
        settled = self._separate(job) if np.count_nonzero(airspace.unsafe) else airspace.unsafe
        if order is Order.RETURN or (serving and self.batteries):
            self._send_home(job, settled.copy(), crowd, everybody=order is Order.RETURN)
        else:
            self._detours.forget()
        return job

    def warm_up(self, crowd: Crowd | None) -> None:
        """Compile the kernels that a run may first need in mid-flight."""
        xy_m = np.full((2, 2), 1.0)
        airspace = self._limits.survey(xy_m, np.zeros((2, 2)), cells=True)
        job = Assignment(airspace, [Duty.HOLDING] * 2, xy_m.copy(), np.zeros(2))
        self._travel(job, xy_m, np.arange(2), self._separate(job))
        if self._limits.zones:
            ways_round(self._roadmap, xy_m, xy_m)
        if crowd:
            first_in_sight(self._limits.outlines_m, xy_m[0], way_home_m(crowd, 1.0, *xy_m))

    def _note_homes(self, observation: Observation, airspace: Airspace) -> None:
        homes = self.homes
        homes.follow(observation.uav_ids)
        new = np.isnan(homes["x_m"])
        if np.count_nonzero(new):
            new &= ~airspace.unsafe
            homes["x_m"][new], homes["y_m"][new] = airspace.xy_m[new].T
        if observation.home_xy_m is not None:
            known = np.isfinite(observation.home_xy_m).all(axis=1)
            box_m = self._limits.box_m
            inside_m = np.clip(observation.home_xy_m[known], box_m[:2], box_m[2:])
            homes["x_m"][known], homes["y_m"][known] = inside_m.T

    def _separate(self, job: Assignment) -> Bools:
        """Send the unsafe to safety. Returns which UAVs have their move."""
        airspace, motion, nodes_m = job.airspace, self._limits.motion, self._roadmap.nodes_m
        moving, shift_m = escapes(airspace.bounds, airspace.lanes_m, airspace.unsafe)
        for k in np.flatnonzero(moving).tolist():
            if len(nodes_m) and airspace.bounds.within[k].any():  # out of a zone by the nearest way
                exits_m = nodes_m - airspace.pivot_m[k]
                shift_m[k] = exits_m[np.linalg.norm(exits_m, axis=1).argmin()]
            step_m = np.array(step_toward(motion, shift_m[k, 0], shift_m[k, 1]))
            job.xy_m[k], job.duty[k] = airspace.pivot_m[k] + motion.share * step_m, Duty.SEPARATING
        return moving

    def _send_home(
        self, job: Assignment, settled: Bools, crowd: Crowd | None, everybody: bool
    ) -> None:
        airspace, homes = job.airspace, self.homes
        home_m = np.column_stack([homes["x_m"], homes["y_m"]])
        home_m = np.where(np.isnan(home_m), airspace.pivot_m, home_m)
        goal_m = home_m.copy()
        way_m = np.linalg.norm(goal_m - airspace.pivot_m, axis=1)
        at_home = (way_m < AT_HOME_M) & (np.linalg.norm(airspace.last_step_m, axis=1) < AT_HOME_M)
        if self._limits.zones:
            way_m, goal_m = ways_round(self._roadmap, airspace.pivot_m, goal_m)

        called: Bools = np.full(len(goal_m), everybody)
        if self.batteries and not everybody:
            longest_m = MOST_DETOUR * way_m if crowd else way_m
            trip_s = self.batteries.trip_s(home_m, longest_m, self._limits.speed_share)
            called, swapping = self.batteries.recall(trip_s, at_home)
            job.recall_s = self.batteries.due_s
            for k in np.flatnonzero(swapping & ~settled).tolist():
                job.duty[k], settled[k] = Duty.HOME, True
        travelling = called & ~at_home & ~settled
        self._unstick(travelling, way_m, airspace.pivot_m, goal_m)
        if crowd:
            self._detours.spend(homes.ids, travelling, way_m)
            for k in np.flatnonzero(travelling & self._has_charge_to_spare(home_m, way_m)).tolist():
                goal_m[k] = self._detours.heading_m(
                    crowd, k, airspace.pivot_m[k], home_m[k], goal_m[k]
                )
        # Whoever has been on the way longest has the right of way, so each gets home in turn.
        by_priority = np.argsort(-homes["en_route"], kind="stable")[: travelling.sum()]
        moved = self._travel(job, goal_m, by_priority, settled.copy()) & ~settled
        for k in np.flatnonzero(moved).tolist():
            job.duty[k] = Duty.RETURNING if called[k] else Duty.SEPARATING
        for k in np.flatnonzero(called & at_home & ~moved & ~settled).tolist():
            job.duty[k] = Duty.HOME

    def _has_charge_to_spare(self, home_m: Floats, way_m: Floats) -> Bools:
        if self.batteries is None:
            return np.ones(len(way_m), dtype=bool)
        trip_s = self.batteries.trip_s(home_m, way_m, self._limits.speed_share)
        return self.batteries.left_s() > trip_s

    def _unstick(self, travelling: Bools, way_m: Floats, pivot_m: Floats, goal_m: Floats) -> None:
        """Replace the goals of UAVs that have stalled by a detour, a few slots at a time."""
        homes = self.homes
        gained = ~travelling | (way_m < homes["least_m"] - AT_HOME_M)
        homes["en_route"] = (homes["en_route"] + 1) * travelling
        homes["least_m"] = np.where(travelling, np.where(gained, way_m, homes["least_m"]), 1e12)
        homes["stalled"] = (homes["stalled"] + 1) * ~gained
        phase = homes["stalled"] % (2 * STALLED_SLOTS) - STALLED_SLOTS
        homes["turn_rad"][phase == 0] = self._rng.uniform(0, 2 * np.pi, (phase == 0).sum())
        detour = (phase >= 0) & (phase < STALLED_SLOTS / 2)
        turn_rad = homes["turn_rad"][detour]
        aside = np.column_stack([np.cos(turn_rad), np.sin(turn_rad)])
        goal_m[detour] = pivot_m[detour] + 2 * self._limits.apart_m * aside

    def _travel(
        self, job: Assignment, goal_m: Floats, by_priority: np.ndarray, settled: Bools
    ) -> Bools:
        limits, airspace = self._limits, job.airspace
        room = limits.motion, airspace.region, airspace.pivot_m, limits.apart_m
        travel(*room, goal_m, by_priority, settled, job.xy_m)
        return settled
