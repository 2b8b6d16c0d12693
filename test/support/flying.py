"""A swarm of mock vehicles and their state machines on a simulated clock, with no ROS."""

import itertools
import math

import numpy as np

from emuo_ros.flight.link import TICK_S
from emuo_ros.flight.offboard import Offboard
from emuo_ros.flight.status import Command, Phase
from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Observation, Order
from emuo_ros.planning.controller import Controller
from emuo_ros.planning.planner import Planner, Proposal
from emuo_ros.sim.mock_vehicle import mock_fleet


def scenario_with(count=1, altitude_m=50, uavs=None, **keys):
    uavs = {"count": count, "altitude_m": altitude_m, **(uavs or {})}
    area = {"width_m": 200, "height_m": 200}
    return Scenario(**{"area": area, "planner": "support.flying:Darting", "uavs": uavs, **keys})


class Darting(Planner):
    """Sends each UAV flat out to one random point after another: harder than any real planner."""

    goals_m = None

    def propose(self, slot):
        count, area = len(slot.uav_ids), slot.scenario.area
        if self.goals_m is None or len(self.goals_m) != count or slot.number % 5 == 0:
            rng = np.random.default_rng([slot.scenario.seed, slot.number])
            self.goals_m = rng.uniform(0, [area.width_m, area.height_m], (count, 2))
        return Proposal(self.goals_m.copy(), np.ones(count), np.full(count, -1))


class Straining(Darting):
    """Likewise, but mostly toward the east, away from a station in the west."""

    def propose(self, slot):
        proposal = super().propose(slot)
        proposal.uav_xy_m[:, 0] += slot.scenario.area.width_m / 2
        return proposal


class Swarm:
    def __init__(self, pads, airborne=False, scenario=None, **keys):
        self.scenario = scenario or scenario_with(len(pads), **keys)
        xy_m = np.array([[pad.real, pad.imag] for pad in pads], dtype=float)
        fleet = mock_fleet(self.scenario, xy_m, airborne)
        self.vehicles, self.machines = map(list, zip(*fleet, strict=True))
        self.now_s, self.ticks, self.closest_m, self.errors_m = 1000.0, 0, math.inf, []
        self.controller, self.order_given = None, Order.SERVE
        self.dead = set()  # bridges that are not running
        self.unplanned = set()  # vehicles that no plan reaches
        self.tick()

    def start_controller(self):
        self.controller = Controller(self.scenario, flown=True)
        return self

    def order(self, command):
        self.order_given = Order.RETURN if command is Command.ESCORT else Order.SERVE
        return [machine.order(command, self.now_s) for machine in self.machines]

    def restart_bridge(self, uav):
        old = self.machines[uav]
        self.machines[uav] = Offboard(uav, old.link, self.scenario, old.traffic)
        self.dead.discard(uav)

    def status(self, uav=0):
        return self.machines[uav].status

    def body(self, uav=0):
        return self.vehicles[uav].airframe

    def all_in(self, phase):
        return all(machine.status.phase is phase for machine in self.machines)

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.tick()

    def until(self, condition, within_s=600):
        """Returns how long it took."""
        began_s = self.now_s
        while not condition():
            assert self.now_s - began_s < within_s, [machine.status for machine in self.machines]
            self.tick()
        return self.now_s - began_s

    def until_all(self, phase, within_s=600):
        return self.until(lambda: self.all_in(phase), within_s)

    def tick(self):
        self.ticks += 1
        self.now_s += TICK_S
        for uav, machine in enumerate(self.machines):
            if uav in self.dead:
                machine.link.read(self.now_s)
            elif machine.tick(self.now_s).phase is Phase.FOLLOWING:
                self.errors_m.append(machine.status.tracking_error_m)
        flying = [v.airframe for v in self.vehicles if v.airframe.z_m > 0]
        for a, b in itertools.combinations(flying, 2):
            self.closest_m = min(self.closest_m, math.hypot(abs(a.xy_m - b.xy_m), a.z_m - b.z_m))
        if self.controller and self.ticks % round(self.scenario.slot_s / TICK_S) == 0:
            self._plan()

    def _plan(self):
        reports = {m.uav: m.status for m in self.machines if m.status.spot}
        fresh = {k for k, r in reports.items() if self.now_s - r.stamp_s < 1}
        planned = [k for k, r in reports.items() if r.available and k in fresh - self.unplanned]
        obstacles_m = []
        for k, report in reports.items():
            if report.airborne and k not in planned:
                at_m, stop_m = report.spot.xy_m, report.spot.xy_m + 3 * report.velocity_mps
                obstacles_m.append([at_m.real, at_m.imag, stop_m.real, stop_m.imag, 0])

        def rows(of):
            return np.array([[of(reports[k]).real, of(reports[k]).imag] for k in planned])

        observation = Observation(
            tuple(planned),
            rows(lambda report: report.spot.xy_m),
            rows(lambda report: report.velocity_mps),
            (),
            np.empty((0, 2)),
            np.empty(0),
            home_xy_m=rows(lambda report: report.home.xy_m),
            obstacles_m=np.array(obstacles_m),
        )
        plan = self.controller.step(observation, self.order_given)
        assert not plan.fault
        for row, uav in enumerate(planned):
            trajectory = Trajectory.of_plan(plan, row, self.now_s, self.scenario.slot_s)
            assert not self.machines[uav].follow(trajectory, self.now_s)
