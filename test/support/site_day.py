"""A flying day with no ROS: the product's bridges and ground station as processes that can die.

Only the wires are the test's own. They carry what the topics carry, and latch what they latch.
"""

import copy
import dataclasses
import itertools
import json
import math
import time
from types import SimpleNamespace as Fields

import numpy as np

from emuo_ros.flight.link import TICK_S, Request, Spot
from emuo_ros.flight.offboard import Offboard
from emuo_ros.flight.orders import SwarmOrders
from emuo_ros.flight.right_of_way import Traffic
from emuo_ros.flight.status import Command
from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.ground.landing_watch import LandingWatch
from emuo_ros.ground.run_store import RunStore
from emuo_ros.ground.slot_loop import SlotInputs, SlotLoop
from emuo_ros.ground.subscriber_tracker import TrackedSubscribers
from emuo_ros.ground.vehicle_tracker import VehicleTracker
from emuo_ros.ground.wind_up import Escort, landings_due
from emuo_ros.model.state import Order
from emuo_ros.planning.controller import Controller
from emuo_ros.sim.mock_mesh import MockMesh
from emuo_ros.sim.mock_vehicle import MockVehicle

REPORT_S, LEAD_S = 0.5, 0.2
NOBODY = TrackedSubscribers((), np.empty((0, 2)), np.empty(0), np.empty(0), np.empty(0), {})
PLANS_UNDER = {Command.START: Order.SERVE, Command.ESCORT: Order.RETURN}


class RealVehicle(MockVehicle):
    """It has a system id, so no timer swaps its battery, and it has more of PX4's ways to fail."""

    def __init__(self, scenario, pad_m, system_id):
        super().__init__(scenario, pad_m, seed=system_id)
        self.system_id, self.second_voice = system_id, ""
        self.checks_pass = self.disarms = True
        self.returns = False  # by a failsafe of its own; it stays where it is meanwhile
        self.wrongs = []

    @property
    def is_aloft(self):
        return self.armed and self.airframe.z_m > self.airframe.ground_m()

    def read(self, now_s):
        self.failure |= self.returns
        was_armed, seen = self.armed, super().read(now_s)
        if was_armed and not self.armed and not self.disarms:
            self.armed, self.mode = True, "land"
            seen = super().read(now_s)
        if seen is not None:
            seen.system_id, seen.second_voice = self.system_id, self.second_voice * self.armed
            seen.mode = "return" if self.returns and seen.failsafe else seen.mode
        return seen

    def send(self, setpoint):
        if not self.second_voice:  # as in `Px4Link`
            super().send(setpoint)

    def request(self, request):
        if self.connected and self.armed and (self.returns or self.mode == "position"):
            self.wrongs.append(f"was asked to {request.value}, against its pilot or PX4's return")
        if request is Request.ARM and not self.checks_pass:
            self.refusal = "PX4 refuses to arm"
        else:
            self.refusal = ""
            super().request(request)


class Bridge:
    def __init__(self, day, uav, memory=None):
        self.machine = Offboard(uav, day.vehicles[uav], day.scenario, Traffic(day.scenario))
        if memory:
            self.machine.recall(memory, day.now_s)
        self.orders = SwarmOrders(self.machine, day.now_s)
        self.report, self.reported_s, self.said, self.heard = None, -math.inf, None, {}

    def tick(self, now_s):
        status = self.machine.tick(now_s)
        news = (status.phase, status.reason, status.available, status.airborne, status.route)
        if news != self.said or now_s - self.reported_s >= REPORT_S:
            self.report, self.reported_s, self.said = copy.copy(status), now_s, news


class Disk(RunStore):
    """Keeps the saved state, and no run folder."""

    state = None

    def open(self):
        return self.state and json.loads(self.state)

    def write(self, state):
        self.state = state and json.dumps(state)


class Ground:
    def __init__(self, day):
        self.loop = SlotLoop(Controller(day.scenario, flown=True), day.disk, LEAD_S, False)
        self.order, self.escort = self.loop.open(), Escort()
        self.fleet, self.odometry = VehicleTracker(day.scenario, 1.0), {}
        self.due_s, self.latched, self.turn = day.now_s + day.scenario.slot_s, None, None


class Day:
    """`bridges[k]` and `ground` are None while they are dead."""

    def __init__(self, scenario, pads_m):
        self.scenario, self.now_s = scenario, 1000.0
        self.vehicles = [RealVehicle(scenario, pad, k + 1) for k, pad in enumerate(pads_m)]
        self.uavs = range(len(pads_m))
        self.bridges = [Bridge(self, k) for k in self.uavs]
        self.memories, self.disk = {}, Disk(None, scenario, False)
        self.ground, self.watch, self.roll = Ground(self), None, None
        self.deaf_until_s = dict.fromkeys([*self.uavs, "ground"], 0.0)  # and unheard
        self.stopped_until_s = dict.fromkeys(self.uavs, 0.0)  # a bridge, as by SIGSTOP
        self.closest_m, self.closest, self.too_windy = math.inf, None, False
        self.mesh = MockMesh(scenario) if scenario.backhaul else None
        self.mesh_down, self._meshed_s = set(), -math.inf  # the vehicles whose mesh radios are off
        self.hear_plan = lambda path: None
        self.run(1)

    def status(self, uav):
        return self.bridges[uav].machine.status

    def is_connected(self, who):
        return self._is_listening(who) and (
            who == "ground" or not self.mesh or self.mesh.has_route(who)
        )

    def hear_each_other(self, k, j):
        is_up = (
            self.bridges[k] and self.bridges[j] and self._is_listening(k) and self._is_listening(j)
        )
        return bool(is_up and (not self.mesh or self.mesh.joins(k, j)))

    def _is_listening(self, who):
        return self.now_s >= max(self.deaf_until_s[who], self.stopped_until_s.get(who, 0))

    def kill_bridge(self, uav):
        if self.bridges[uav]:
            self.memories[uav], self.bridges[uav] = self.bridges[uav].machine.memory(), None

    def start_bridge(self, uav):
        self.bridges[uav] = self.bridges[uav] or Bridge(self, uav, self.memories[uav])

    def start_ground(self):
        self.ground = self.ground or Ground(self)

    def end_ground(self):
        """As `emuo swarm` does when the controller has ended, for whatever reason."""
        self.ground, self.watch = None, self.watch or LandingWatch(len(self.uavs), self.now_s)

    def order(self, command, uav=None):
        """As `emuo start` and the rest do. Returns the answers that come at once."""
        if uav is None and self.ground:
            command = Command.ESCORT if command is Command.RETURN else command
            if command is not Command.START or not self.ground.loop.done:
                self.ground.order = PLANS_UNDER.get(command, Order.HOLD)
                self.ground.latched = command, self.now_s
            return {}
        reached = [k for k in self.uavs if self.bridges[k] and self.is_connected(k)]
        asked = [k for k in reached if uav in (None, k)]
        return {k: self.bridges[k].machine.order(command, self.now_s) for k in asked}

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.tick()

    def until(self, condition, within_s=600):
        began_s = self.now_s
        while not condition():
            assert self.now_s - began_s < within_s, [b and b.machine.status for b in self.bridges]
            self.tick()
        return self.now_s - began_s

    @property
    def is_over(self):
        return self.roll is not None and not self.roll.awaited

    def tick(self):
        self.now_s += TICK_S
        for k, (vehicle, bridge) in enumerate(zip(self.vehicles, self.bridges, strict=True)):
            if bridge and self.now_s >= self.stopped_until_s[k]:
                bridge.tick(self.now_s)
            else:
                vehicle.read(self.now_s)
        if self.mesh and self.now_s >= self._meshed_s + REPORT_S:
            self._meshed_s = self.now_s
            self.mesh.update(
                [Spot(v.airframe.xy_m, v.airframe.z_m) for v in self.vehicles], self.mesh_down
            )
        for k, j in itertools.combinations(self.uavs, 2):
            if self.hear_each_other(k, j):
                self.bridges[j].machine.traffic.reports[k] = self.bridges[k].report
                self.bridges[k].machine.traffic.reports[j] = self.bridges[j].report
        linked = {k: b for k, b in enumerate(self.bridges) if b and self.is_connected(k)}
        if not self.is_connected("ground"):
            linked = {}
        if self.ground:
            self._tend_ground(self.ground, linked)
        if self.watch:
            for k, bridge in linked.items():
                self.watch.hear(k, bridge.report, self.now_s)
            self.roll = self.watch.roll(self.now_s)
        aloft = [(k, v.airframe) for k, v in enumerate(self.vehicles) if v.is_aloft]
        for (j, a), (k, b) in itertools.combinations(aloft, 2):
            apart_m = math.hypot(abs(a.xy_m - b.xy_m), a.z_m - b.z_m)
            if apart_m < self.closest_m:
                self.closest_m, self.closest = apart_m, (self.now_s, j, k)

    def _tend_ground(self, ground, linked):
        for k, bridge in linked.items():
            tracked = ground.fleet.vehicles[k]
            if tracked.status is not bridge.report:
                tracked.status, tracked.status_s = bridge.report, self.now_s
                tracked.worst_error_m = max(tracked.worst_error_m, bridge.report.tracking_error_m)
            ground.odometry[k] = bridge.machine.seen or ground.odometry.get(k)
            if ground.latched:
                bridge.orders.obey(*ground.latched, self.now_s)
        if self.now_s >= ground.due_s:
            ground.due_s += self.scenario.slot_s
            self._plan(ground, linked)

    def _plan(self, ground, linked):
        def send(plan):
            for row, k in enumerate(plan.uav_ids):
                path = Trajectory.of_plan(plan, row, self.now_s + LEAD_S, self.scenario.slot_s)
                ground.fleet.vehicles[k].trajectory = path
                self.hear_plan(path)
                if k in linked:
                    linked[k].machine.follow(path, self.now_s)
            return True

        seen = ground.fleet.sight(
            self.now_s, [_odometry(ground.odometry.get(k)) for k in self.uavs]
        )
        errors_m = {k: v.worst_error_m for k, v in enumerate(ground.fleet.vehicles)}
        ground.fleet.vehicles = [
            dataclasses.replace(v, worst_error_m=0.0) for v in ground.fleet.vehicles
        ]
        ready = bool(seen.available) and not seen.climbing
        inputs = self.now_s, seen, NOBODY, ground.order, ready, time.monotonic() + 1e3
        mesh_links = {k: self.mesh.measured_dbm(k) for k in linked if self.mesh}
        tick = SlotInputs(*inputs, errors_m=errors_m, mesh_links=mesh_links)
        turn = ground.turn = ground.loop.turn(tick, send)
        self.too_windy |= "windy" in turn.plan.fault
        ground.loop.save(ground.order)
        for k, swap in landings_due(turn).items():
            if k in linked:
                linked[k].orders.land_at_home(swap, self.now_s, self.now_s)
        if ground.loop.done and ground.order is Order.SERVE:
            self.order(Command.RETURN)
        elif ground.loop.done and ground.escort.is_over(turn):
            self.end_ground()


def _odometry(seen):
    if seen is None:
        return []
    pose = Fields(position=_vector(seen.xy_m), orientation=Fields(w=1.0, x=0.0, y=0.0, z=0.0))
    twist = Fields(twist=Fields(linear=_vector(seen.velocity_mps)))
    return [
        (seen.stamp_s, Fields(header=Fields(frame_id="map"), pose=Fields(pose=pose), twist=twist))
    ]


def _vector(xy):
    return Fields(x=xy.real, y=xy.imag, z=0.0)
