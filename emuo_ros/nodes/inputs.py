"""The controller's subscriptions. Messages are kept as bytes, and decoded only when a slot needs
them, so a flood costs little."""

import functools
import math
import struct
from collections import deque
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import NavSatFix

from emuo_ros.flight.audience import Audience, Present, is_overtaken
from emuo_ros.flight.fleet import Fleet, Sighting
from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.msg import SubscriberArray, VehicleState
from emuo_ros.nodes.vehicle_messages import LATCHED, read_state, seconds

RECENT = 8  # odometry messages kept for each vehicle, in case the newest is late or spoilt
# Best effort hears both kinds of publisher.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
MANY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Inputs:
    def __init__(
        self, node: Node, scenario: Scenario, odometry_timeout_s: float, subscriber_timeout_s: float
    ) -> None:
        self.fleet = Fleet(scenario, odometry_timeout_s)
        self._audience = Audience(scenario, subscriber_timeout_s)
        self._follows_site = scenario.area.origin is None
        self._node, self._clock = node, node.get_clock()
        self._odometry = [deque[tuple[float, bytes]](maxlen=RECENT) for _ in self.fleet.vehicles]
        self._lists: dict[Any, tuple[float, bytes]] = {}
        self._newest_s: dict[Any, float] = {}
        listen = node.create_subscription
        self._subscriptions = [
            listen(kind, topic, functools.partial(self._keep_list, kind), NEWEST, raw=True)
            for kind, topic in ((SubscriberArray, "subscribers"), (PoseArray, "subscribers/poses"))
        ]
        self._subscriptions.append(listen(NavSatFix, "subscribers/fix", self._hear_fix, MANY))
        self._subscriptions.append(listen(NavSatFix, "emuo/site", self._hear_site, LATCHED))
        for k, recent in enumerate(self._odometry):
            keep, hear = (
                functools.partial(self._keep, recent),
                functools.partial(self._hear_state, k),
            )
            self._subscriptions.append(listen(Odometry, f"uav_{k}/odom", keep, NEWEST, raw=True))
            self._subscriptions.append(listen(VehicleState, f"uav_{k}/state", hear, LATCHED))

    @property
    def complete(self) -> bool:
        """Whether every vehicle, and some source of subscribers, has been heard."""
        return all(self._odometry) and self._audience.heard

    def vehicles(self, now_s: float) -> Sighting:
        return self.fleet.sight(now_s, [_decoded(recent, now_s) for recent in self._odometry])

    def people(self, now_s: float) -> Present:
        while self._lists:
            kind, (stamp_s, data) = self._lists.popitem()
            hear = self._audience.hear_poses if kind is PoseArray else self._audience.hear_list
            hear(deserialize_message(data, kind), stamp_s)
        return self._audience.present(now_s)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _keep(self, recent: deque[tuple[float, bytes]], data: bytes) -> None:
        recent.append((self._stamp_s(data), data))

    def _keep_list(self, kind: Any, data: bytes) -> None:
        stamp_s = self._stamp_s(data)
        if not is_overtaken(stamp_s, self._newest_s.get(kind, -math.inf)):
            self._lists[kind], self._newest_s[kind] = (stamp_s, data), stamp_s

    def _hear_fix(self, message: NavSatFix) -> None:
        self._audience.hear_fix(message, seconds(message.header.stamp) or self._now_s())

    def _hear_site(self, message: NavSatFix) -> None:
        if self._follows_site and abs(message.latitude) <= 90 and abs(message.longitude) <= 180:
            self._audience.origin = Origin(lat_deg=message.latitude, lon_deg=message.longitude)

    def _hear_state(self, k: int, message: VehicleState) -> None:
        vehicle = self.fleet.vehicles[k]
        vehicle.status, vehicle.status_s = read_state(message), self._now_s()

    def _stamp_s(self, data: bytes) -> float:
        """The header's stamp, straight from the CDR. One of zero means now."""
        sec, nanosec = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
        return float(sec + nanosec * 1e-9) or self._now_s()

    def _now_s(self) -> float:
        return float(self._clock.now().nanoseconds * 1e-9)


def _decoded(recent: deque[tuple[float, bytes]], now_s: float) -> Iterator[tuple[float, Odometry]]:
    for stamp_s, data in sorted(recent, key=lambda kept: abs(kept[0] - now_s)):
        yield stamp_s, deserialize_message(data, Odometry)
