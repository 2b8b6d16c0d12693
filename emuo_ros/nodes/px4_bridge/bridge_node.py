"""`px4_bridge`: one PX4 vehicle behind the topics that the mock offers."""

import functools
import math
import os
import re
import signal
import sys
import threading
import time

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from emuo_ros.flight.envelope import require_flyable
from emuo_ros.flight.link import TICK_S
from emuo_ros.flight.memory import MemoryFile
from emuo_ros.flight.offboard import RETURN_AFTER_S, Offboard
from emuo_ros.flight.px4.arming_gate import ArmingGate
from emuo_ros.flight.px4.frames import Place
from emuo_ros.flight.px4.mavlink_link import MavlinkLink
from emuo_ros.flight.px4.px4_link import Px4Link
from emuo_ros.flight.px4.site_origin import OriginAgreement, SiteOrigin
from emuo_ros.flight.px4.topics import sitl_namespace
from emuo_ros.flight.right_of_way import Traffic
from emuo_ros.flight.status import Command, Phase, Status
from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME
from emuo_ros.msg import VehicleState
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import setting, uav_setting
from emuo_ros.nodes.common.vehicle_adapter import VehicleAdapter
from emuo_ros.nodes.common.vehicle_messages import LATCHED, read_state, seconds, set_seconds
from emuo_ros.nodes.px4_bridge.dds_link import DdsLink

LISTEN_S = 2.0  # for a bridge that already serves this vehicle
FORGET_S = 60.0  # a warning that has not applied for so long is news again


class Px4Bridge(Node):
    def __init__(self) -> None:
        super().__init__("px4_bridge")
        source = setting(self, "scenario", "field", "A preset's name, or a scenario file.")
        scenario = _resolved(source)
        require_flyable(scenario)
        uav = self._uav = uav_setting(self, scenario.uavs.count, 0, "The vehicle's k, from 0.")
        address = setting(self, "link", "dds", "dds, or an address such as udpin:127.0.0.1:14540.")
        about = "What precedes /fmu in PX4's topics, on dds."
        namespace = setting(self, "px4_namespace", sitl_namespace(uav), about)
        auto_start = setting(self, "auto_start", False, "Arm and take off without emuo/start.")
        about = "Time without a plan before it flies home; 0 is never."
        return_after_s = setting(self, "return_after_s", RETURN_AFTER_S, about)
        skip = setting(
            self, "skip_parameter_checks", False, "Arm though a check of PX4's set-up fails."
        )
        about = "Where it notes its order for a restart; by default in XDG_STATE_HOME."
        state_dir = setting(self, "state_dir", "", about)
        if not 0 <= return_after_s < math.inf:
            raise InputError(f"return_after_s: {return_after_s} is not a time of 0 or more")

        self.link: Px4Link = DdsLink(self, namespace) if address == "dds" else MavlinkLink(address)
        self._traffic, self._agreement = Traffic(scenario), OriginAgreement(scenario, uav)
        self._gate = ArmingGate(scenario, self.link, skip)
        self.machine = Offboard(
            uav, self.link, scenario, self._traffic, auto_start, return_after_s, self._gate.why_not
        )
        identity = [os.getenv("ROS_DOMAIN_ID", "0"), self.get_namespace(), uav, address, namespace]
        self._memory = MemoryFile(repr(identity), state_dir)
        self._warned_s: dict[tuple[bool, str], float] = {}
        self._diagnostics, self._diagnosed_s = Diagnostics(self), -math.inf
        self.interrupts, self.recalled = 0, False  # set by signals
        self._told: SiteOrigin | None = None
        self._site_out = self.create_publisher(NavSatFix, "emuo/site", LATCHED)
        self.create_subscription(NavSatFix, "emuo/site", self._hear_site, LATCHED)
        for other in set(range(scenario.uavs.count)) - {uav}:
            hear = functools.partial(self._hear_vehicle, other)
            self.create_subscription(VehicleState, f"uav_{other}/state", hear, LATCHED)

    def serve(self, executor: SingleThreadedExecutor, stopping: threading.Event) -> None:
        name, heard = f"uav_{self._uav}", list[VehicleState]()
        listener = self.create_subscription(VehicleState, f"{name}/state", heard.append, 1)
        until_s = time.monotonic() + LISTEN_S
        while time.monotonic() < until_s:
            executor.spin_once(TICK_S)
            self.link.read(self._now_s())
        if heard:
            raise InputError(f"uav: another bridge, or the mock, already serves {name}")
        self._state_topic = listener.topic_name
        self.destroy_subscription(listener)
        if memory := self._memory.load():
            self.machine.recall(memory, self._now_s())
        self._adapter = VehicleAdapter(self, self.machine)
        self.create_timer(TICK_S, self._tick)
        while not stopping.is_set() and self.interrupts <= self._is_ours_to_land():
            executor.spin_once(TICK_S)
            if self.recalled:
                self._recall()

    def _recall(self) -> None:
        self.recalled = False
        if self.machine.mission.command is not Command.LAND:
            self.machine.order(Command.RETURN, self._now_s(), "the run was interrupted")
        if self.interrupts and self._is_ours_to_land():
            self.get_logger().warning(f"uav_{self._uav} lands first. Ctrl-C again leaves it to PX4")

    def _is_ours_to_land(self) -> bool:
        return self.machine.status.airborne and self.machine.status.phase is not Phase.TAKEN_OVER

    def _tick(self) -> None:
        now_s, link, agreement = self._now_s(), self.link, self._agreement
        origin = None if link.fault(now_s) else link.state.origin
        link.site = agreement.site(now_s, origin, link.state.armed)
        link.unplaced = agreement.dispute
        if not link.state.armed and self.count_publishers(self._state_topic) > 1:
            link.site, link.unplaced = None, f"two bridges serve uav_{self._uav}: stop one"
        if agreement.site_origin is not None and agreement.site_origin != self._told:
            self._tell(agreement.site_origin)
        status = self._adapter.tick(now_s)
        self._memory.keep(self.machine.memory())
        self._warn(status)
        if not 0 <= now_s - self._diagnosed_s < 1:
            self._diagnosed_s = now_s
            self._diagnostics.publish({"preflight": self._preflight(status)}, quiet=("preflight",))

    def _preflight(self, status: Status) -> Finding:
        if status.airborne:
            return OK, "it is in the air", {}
        if (
            why := status.reason
            if status.phase is Phase.WAITING
            else self.machine.refusal(Command.START)
        ):
            return ERROR, why, {}
        remarks = list(filter(None, [*self._gate.warnings, self._memory.problem]))
        return (WARN, "; ".join(remarks), {}) if remarks else (OK, "ready", {})

    def _warn(self, status: Status) -> None:
        """Each thing once while it lasts, or comes and goes, and again as the vehicle starts."""
        now_s, problem = time.monotonic(), self._memory.problem
        starting = status.phase is Phase.STARTING and not status.airborne
        warnings = [self.link.pace.off_real_time] if status.airborne else self._gate.warnings
        for words in filter(None, [*warnings, problem]):
            kind = starting, re.sub(r"[\d.]+", "", words)  # whatever its figures are
            if now_s - self._warned_s.get(kind, -math.inf) > FORGET_S:
                self.get_logger().warning(f"uav_{self._uav}: {words}")
            self._warned_s[kind] = now_s

    def _tell(self, site_origin: SiteOrigin) -> None:
        self._told, (lat_deg, lon_deg, alt_m) = site_origin, map(float, site_origin.corner)
        message = NavSatFix(latitude=lat_deg, longitude=lon_deg, altitude=alt_m)
        message.header.frame_id = FRAME
        set_seconds(message.header.stamp, site_origin.stamp_s)
        self._site_out.publish(message)
        self.get_logger().info(f"the area's south-west corner is at {site_origin.corner}")

    def _hear_site(self, message: NavSatFix) -> None:
        corner = Place(message.latitude, message.longitude, message.altitude)
        self._agreement.hear(
            SiteOrigin(round(seconds(message.header.stamp), 3), corner), self._now_s()
        )

    def _hear_vehicle(self, uav: int, message: VehicleState) -> None:
        self._traffic.reports[uav] = read_state(message)

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)


def _resolved(source: str) -> Scenario:
    scenario = load_scenario(source)
    if not scenario.subscribers.trace:
        return scenario
    from emuo_ros.sim.world import World  # slow to import, and a restarted bridge is in a hurry

    return World(scenario).scenario


def _serve(stopping: threading.Event) -> int:
    """SIGTERM stops it at once. SIGUSR1 sends its vehicle home, and Ctrl-C stops it after that."""
    bridge, executor = Px4Bridge(), SingleThreadedExecutor()

    def recall(number: int, _: object) -> None:
        bridge.interrupts += number == signal.SIGINT
        bridge.recalled = True

    for number in (signal.SIGINT, signal.SIGUSR1):
        signal.signal(number, recall)
    executor.add_node(bridge)
    try:
        bridge.serve(executor, stopping)
    finally:
        if airborne := bridge.machine.status.airborne:
            print(
                f"px4_bridge: stopped with uav_{bridge.machine.uav} in the air; it is left to PX4",
                file=sys.stderr,
            )
    return int(airborne)


def main(args: list[str] | None = None) -> int:
    return run_node("px4_bridge", _serve, args)


if __name__ == "__main__":
    sys.exit(main())
