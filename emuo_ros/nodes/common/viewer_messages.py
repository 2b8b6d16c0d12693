"""Real viewers as messages: from a gateway on board, and on the topics that the swarm reads."""

import dataclasses
import math
from array import array
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import Point
from rclpy.node import Node

from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME
from emuo_ros.msg import (
    GatewayReport,
    GatewayViewer,
    PlayerReport,
    Subscriber,
    SubscriberArray,
    ViewerConnections,
)
from emuo_ros.results.real_players import PlayerTotals
from emuo_ros.web.video.viewer import Viewer

TOTALS = [field.name for field in dataclasses.fields(PlayerTotals)]
FACTS = [name for name in Viewer._fields if name != "totals"]


def gateway_report(viewers: Mapping[str, Viewer]) -> GatewayReport:
    return GatewayReport(
        viewers=[
            GatewayViewer(id=sid, **_named(viewer, FACTS), **_named(viewer.totals, TOTALS))
            for sid, viewer in viewers.items()
        ]
    )


def read_gateway_report(message: GatewayReport) -> dict[str, Viewer]:
    return {
        one.id: Viewer(**_named(one, FACTS), totals=PlayerTotals(**_named(one, TOTALS)))
        for one in message.viewers
    }


def _named(source: object, names: list[str]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


class ViewerPublishers:
    """`subscribers/viewers`, `players` and `connections`, from the one node that speaks for all."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._clock, self._may_hide = node.get_clock(), scenario.radio_model.phones_roam
        self._outputs = (
            node.create_publisher(SubscriberArray, "subscribers/viewers", 1),
            node.create_publisher(PlayerReport, "subscribers/players", 1),
            node.create_publisher(ViewerConnections, "subscribers/connections", 1),
        )

    def publish(self, viewers: Mapping[str, Viewer]) -> None:
        present = {sid: viewer for sid, viewer in viewers.items() if viewer.present}
        planned = {s: v for s, v in present.items() if self._may_hide or not math.isnan(v.x_m)}
        connections = ViewerConnections(
            subscribers=list(present),
            addresses=[viewer.address for viewer in present.values()],
            airtime_used=[viewer.airtime_used for viewer in present.values()],
        )
        messages: tuple[Any, ...] = _subscribers(planned), _players(planned), connections
        for publisher, message in zip(self._outputs, messages, strict=True):
            message.header.frame_id, message.header.stamp = FRAME, self._clock.now().to_msg()
            publisher.publish(message)


def _subscribers(viewers: Mapping[str, Viewer]) -> SubscriberArray:
    return SubscriberArray(
        subscribers=[
            Subscriber(
                id=sid,
                position=Point(x=viewer.x_m, y=viewer.y_m),
                bitrate_mbps=viewer.bitrate_mbps,
                buffer_s=viewer.buffer_s,
            )
            for sid, viewer in viewers.items()
        ]
    )


def _players(viewers: Mapping[str, Viewer]) -> PlayerReport:
    totals = {
        name: array("d", [getattr(viewer.totals, name) for viewer in viewers.values()])
        for name in ("frozen_s", "segments", "log_mbps", "switches")
    }
    capacity_s = array("d", [viewer.capacity_s for viewer in viewers.values()])
    return PlayerReport(subscribers=list(viewers), capacity_s=capacity_s, **totals)
