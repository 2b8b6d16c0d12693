"""One bridge and a test autopilot, over loopback UDP, on a simulated clock."""

import math

from support.autopilot import Autopilot
from support.flying import scenario_with
from support.ports import free_port

from emuo_ros.flight.link import TICK_S
from emuo_ros.flight.offboard import Offboard
from emuo_ros.flight.px4.arming_gate import ArmingGate
from emuo_ros.flight.px4.frames import Place
from emuo_ros.flight.px4.mavlink_link import MavlinkLink
from emuo_ros.flight.right_of_way import Traffic
from emuo_ros.flight.status import Command, Phase
from emuo_ros.flight.trajectory import Trajectory

SITE = Place(47.4, 8.5, 488.0)
DEGREE_M = 6_371_000 * math.pi / 180
PAD = 60 + 80j
ORIGIN = (47.4 + 80 / DEGREE_M, 8.5 + 60 / DEGREE_M / math.cos(math.radians(47.4)), 490.0)


class Bench:
    def __init__(self, **keys):
        self.scenario = scenario_with(altitude_m=12, **keys)
        self.port, self.now_s = free_port(), 100.0
        self.px4 = Autopilot(self.scenario, self.port, ORIGIN, system_id=7)
        self.autopilots = [self.px4]
        self.start_bridge()

    def start_bridge(self, skip_checks=False):
        self.link = MavlinkLink(f"udpin:127.0.0.1:{self.port}")
        self.link.site = SITE
        self.gate = ArmingGate(self.scenario, self.link, skip_checks)
        traffic = Traffic(self.scenario)
        self.machine = Offboard(0, self.link, self.scenario, traffic, gate=self.gate.why_not)
        self.status = self.machine.status

    def kill_bridge(self):
        self.link.close()
        self.machine = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.link.close()
        for autopilot in self.autopilots:
            autopilot.socket.close()

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.now_s += TICK_S
            for autopilot in self.autopilots:
                autopilot.step(self.now_s)
            if self.machine:
                self.machine.tick(self.now_s)

    def until(self, phase, within_s=40):
        for _ in range(round(within_s / TICK_S)):
            self.run(TICK_S)
            if self.status.phase is phase:
                return
        raise AssertionError(self.status)

    def take_off(self):
        self.machine.order(Command.START, self.now_s)
        self.until(Phase.HOLDING)

    def send_to(self, goal_m):
        trajectory = Trajectory.straight(self.now_s, self.status.spot.xy_m, goal_m, 5, 2)
        assert not self.machine.follow(trajectory, self.now_s)
