"""What an access point says: its own state, its phones and their links, and what it cannot do."""

import math
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node

from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.cell import CellReport
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME
from emuo_ros.msg import (
    AccessPointState,
    Allowances,
    LinkReport,
    MeshLinks,
    NeighbourReport,
    StationReport,
)
from emuo_ros.nodes.common.allowance_messages import allowances_message
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.mesh_messages import mesh_links_message
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, seconds

OFF_THE_AIR = Beacon("", 0, math.nan)
TOPICS = {
    AccessPointState: "access_point",
    StationReport: "stations",
    LinkReport: "links",
    NeighbourReport: "neighbours",
    Allowances: "allowances",
    MeshLinks: "mesh_links",
}


class CellOutputs:
    def __init__(self, node: Node, scenario: Scenario, uav: int) -> None:
        self._clock, self._slot_s = node.get_clock(), scenario.slot_s
        self._diagnostics = Diagnostics(node)
        self._publishers = {
            kind: node.create_publisher(kind, f"uav_{uav}/{name}", COMMANDS)
            for kind, name in TOPICS.items()
        }

    def publish_mesh(self, signal_dbm: Mapping[int, float] | None) -> None:
        if signal_dbm is not None:
            now_s = seconds(self._clock.now().to_msg())
            self._publishers[MeshLinks].publish(mesh_links_message(signal_dbm, now_s))

    def publish(self, report: CellReport) -> None:
        stamp, beacon = self._clock.now().to_msg(), report.beacon or OFF_THE_AIR
        counts = {"stations": report.stations, "staying": report.staying}
        messages: list[Any] = [AccessPointState(**beacon._asdict(), **counts)]
        if report.beacon is not None:
            messages += _of_the_phones(report)
            messages.append(allowances_message(report.allowances, seconds(stamp), self._slot_s))
        for message in messages:
            message.header.frame_id, message.header.stamp = FRAME, stamp
            self._publishers[type(message)].publish(message)
        self._diagnostics.publish(report.findings, quiet=("airtime",))


def _of_the_phones(report: CellReport) -> list[Any]:
    neighbours = NeighbourReport()
    for who, gains_db in report.neighbours_db.items():
        neighbours.subscribers.extend([who] * len(gains_db))
        neighbours.uavs.extend(gains_db)
        neighbours.gain_db.extend(gains_db.values())
    connected_s, gain_db = report.connected_s, report.gain_db
    return [
        StationReport(subscribers=list(connected_s), connected_s=list(connected_s.values())),
        LinkReport(subscribers=list(gain_db), gain_db=list(gain_db.values())),
        neighbours,
    ]
