"""The console's subscriptions. All that flow are best effort, so no sender waits for it."""

import time
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from trajectory_msgs.msg import MultiDOFJointTrajectory

from emuo_ros.ground.station_tracker import StationTracker
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Duty
from emuo_ros.msg import (
    AccessPointState,
    MeshReport,
    RadioCommand,
    SlotReport,
    StationReport,
    VehicleState,
    ViewerConnections,
)
from emuo_ros.nodes.common.people_inputs import MANY, NEWEST, PeopleInputs
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import read_state, seconds
from emuo_ros.web.console.gateways import HeardFinding
from emuo_ros.web.console.picture import Hop, Load, Picture, RealRadio, Reports

PEOPLE_S = 10.0
MOST_FINDINGS = 2000
LED_HOME = (Duty.RETURNING.value, Duty.HOME.value)


class ConsoleTopics:
    def __init__(self, node: Node, scenario: Scenario, picture: Picture) -> None:
        self._node = node
        self._picture, self._prefix = picture, f"{node.get_namespace()}/".lstrip("/")

        def of_each(kind: type, name: str) -> list[PolledSubscription]:
            uavs = range(scenario.uavs.count)
            return [PolledSubscription(node, kind, f"uav_{k}/{name}", NEWEST) for k in uavs]

        self._states_in = of_each(VehicleState, "state")
        self._plans_in = of_each(MultiDOFJointTrajectory, "trajectory")
        self._radios_in = of_each(RadioCommand, "radio")
        is_wifi = scenario.radio_model.phones_roam
        self._stations_in = of_each(StationReport, "stations") if is_wifi else []
        self._access_points_in = of_each(AccessPointState, "access_point") if is_wifi else []
        self._stations = StationTracker(PEOPLE_S)
        self._slots_in = PolledSubscription(node, SlotReport, "emuo/slot", NEWEST)
        self._mesh_in = PolledSubscription(node, MeshReport, "emuo/mesh", NEWEST)
        self._connections_in = PolledSubscription(
            node, ViewerConnections, "subscribers/connections", NEWEST
        )
        self._diagnostics_in = PolledSubscription(node, DiagnosticArray, "/diagnostics", MANY)
        self._people, self._swarm_s = PeopleInputs(node, scenario, PEOPLE_S), 0.0

    def listen(self) -> None:
        picture, now_s = self._picture, time.monotonic()
        for k, (states, plans, radios) in enumerate(
            zip(self._states_in, self._plans_in, self._radios_in, strict=True)
        ):
            for state in states:
                picture.statuses[k] = now_s, read_state(state)
            for plan in plans:
                places = (t.translation for point in plan.points for t in point.transforms[:1])
                picture.plans[k] = now_s, [complex(at.x, at.y) for at in places]
            for radio in radios:
                picture.loads[k] = (
                    now_s,
                    Load(len(radio.subscribers), radio.channel, round(radio.power_mw, 1)),
                )
        for k, inbox in enumerate(self._stations_in):
            for stations in inbox:
                self._stations.hear(k, stations, seconds(stations.header.stamp) or self._swarm_s)
        for k, inbox in enumerate(self._access_points_in):
            for state in inbox:
                facts = (getattr(state, name) for name in RealRadio._fields)
                picture.access_points[k] = now_s, RealRadio(*facts)
        for mesh in self._mesh_in:
            hops = zip(
                mesh.uavs, map(Hop, mesh.next_hops, mesh.hop_mbps, mesh.hop_share), strict=False
            )
            picture.hops = now_s, {k: hop for k, hop in hops if hop.to != MeshReport.NO_ROUTE}
        for array in self._diagnostics_in:
            for status in array.status:
                name = status.name.removeprefix(self._prefix)
                ours = status.name.startswith(self._prefix) and "/" not in name.partition(":")[0]
                values = {pair.key: pair.value for pair in status.values}
                if ours and (name in picture.findings or len(picture.findings) < MOST_FINDINGS):
                    picture.findings[name] = HeardFinding(
                        now_s, ord(status.level), status.message, values
                    )
                if ours and name == "controller: battery":
                    picture.hear_batteries(values, now_s)
        for connections in self._connections_in:
            picture.connected = now_s, frozenset(connections.subscribers)
        self._people.collect(self._swarm_s)
        for report in self._slots_in:
            self._swarm_s = seconds(report.header.stamp)  # so it needs no /clock
            duties = zip(report.uavs, report.duty, strict=False)
            picture.led_home = {k for k, duty in duties if duty in LED_HOME}
            buffers_s = dict(zip(report.subscribers, report.buffer_s, strict=False))
            joined = self._stations.joined(self._swarm_s)
            picture.stations = dict.fromkeys(joined.reporting, 0) | Counter(joined.uav.values())
            people = Reports(*self._people.present(self._swarm_s, joined.uav)[:4])
            picture.hear_slot(report.slot, people, buffers_s, now_s)
            picture.has_mock = self._has_mock()

    def _has_mock(self) -> bool:
        sources = self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name("subscribers")
        )
        return any(source.node_name == "mock_swarm" for source in sources)
