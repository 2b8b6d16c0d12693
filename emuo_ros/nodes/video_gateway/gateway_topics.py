"""The gateway's topics: allowances in, and its viewers out."""

import math
import time
from array import array
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import Point
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from emuo_ros.model.scenario import Origin
from emuo_ros.model.state import FRAME
from emuo_ros.msg import Allowances, PlayerReport, Subscriber, SubscriberArray, ViewerConnections
from emuo_ros.nodes.common.allowance_messages import read_allowances
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, LATCHED

if TYPE_CHECKING:
    from emuo_ros.web.video.gateway import Gateway


class GatewayTopics:
    def __init__(self, node: Node, gateway: "Gateway") -> None:
        self._clock, self._gateway, self._told_s = node.get_clock(), gateway, time.monotonic()
        self._planned_in, self._measured_in = (
            PolledSubscription(node, Allowances, f"{source}/allowances", COMMANDS)
            for source in ("emuo", "subscribers")
        )
        self._site_in = PolledSubscription(node, NavSatFix, "emuo/site", LATCHED)
        self._viewers_out = node.create_publisher(SubscriberArray, "subscribers/viewers", 1)
        self._players_out = node.create_publisher(PlayerReport, "subscribers/players", 1)
        self._connections_out = node.create_publisher(
            ViewerConnections, "subscribers/connections", 1
        )
        self._follows_site, self.has_had_a_plan = gateway.origin is None, False

    def listen(self) -> None:
        for message in self._planned_in:
            self._gateway.pacer.follow(*read_allowances(message))
            self.has_had_a_plan = True
        for message in self._measured_in:
            self._gateway.pacer.follow(*read_allowances(message), measured=True)
        for site in self._site_in:
            if self._follows_site and abs(site.latitude) <= 90 and abs(site.longitude) <= 180:
                self._gateway.origin = Origin(lat_deg=site.latitude, lon_deg=site.longitude)

    def tell(self) -> None:
        before_s, self._told_s = self._told_s, time.monotonic()
        sessions, used_s = self._gateway.sessions, self._gateway.pacer.airtime_used_s()
        sessions.advance(self._told_s)
        planned = sessions.planned_for()
        viewers = SubscriberArray(
            subscribers=[
                Subscriber(
                    id=sid,
                    position=_point(one.xy_m),
                    bitrate_mbps=one.bitrate_mbps,
                    buffer_s=float(one.buffer_s),
                )
                for sid, one in planned.items()
            ]
        )
        players = PlayerReport(
            subscribers=list(planned),
            capacity_s=array("d", [s.capacity_s for s in planned.values()]),
        )
        for name in ("frozen_s", "segments", "log_mbps", "switches"):
            setattr(players, name, array("d", [getattr(s.totals, name) for s in planned.values()]))
        present = {sid: one.address for sid, one in sessions.by_id.items() if one.is_present}
        connections = ViewerConnections(
            subscribers=list(present),
            addresses=list(present.values()),
            airtime_used=[
                min(used_s.get(sid, 0.0) / (self._told_s - before_s), 1.0) for sid in present
            ],
        )
        outputs = self._viewers_out, self._players_out, self._connections_out
        messages: tuple[Any, ...] = viewers, players, connections
        for publisher, message in zip(outputs, messages, strict=True):
            message.header.frame_id, message.header.stamp = FRAME, self._clock.now().to_msg()
            publisher.publish(message)


def _point(xy_m: complex | None) -> Point:
    return Point(x=math.nan, y=math.nan) if xy_m is None else Point(x=xy_m.real, y=xy_m.imag)
