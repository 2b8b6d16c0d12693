"""The topics on which people come. Lists stay bytes until needed, so a flood costs little."""

import math
import struct
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import NavSatFix

from emuo_ros.ground.subscriber_tracker import SubscriberTracker, TrackedSubscribers, is_overtaken
from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.msg import SubscriberArray
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import LATCHED, seconds

# Best effort hears both kinds of publisher.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
MANY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class PeopleInputs:
    def __init__(self, node: Node, scenario: Scenario, timeout_s: float) -> None:
        self._subscribers = SubscriberTracker(scenario, timeout_s)
        self._follows_site = scenario.area.origin is None
        self._lists: dict[Any, tuple[float, bytes]] = {}
        self._newest_s: dict[Any, float] = {}
        self._lists_in = {
            (kind, hear): PolledSubscription(node, kind, topic, NEWEST, raw=True)
            for topic, kind, hear in (
                ("subscribers", SubscriberArray, self._subscribers.hear_list),
                ("subscribers/poses", PoseArray, self._subscribers.hear_poses),
                ("subscribers/viewers", SubscriberArray, self._subscribers.hear_viewers),
            )
        }
        self._fixes_in = PolledSubscription(node, NavSatFix, "subscribers/fix", MANY)
        self._site_in = PolledSubscription(node, NavSatFix, "emuo/site", LATCHED)

    @property
    def heard(self) -> bool:
        return self._subscribers.heard

    def collect(self, now_s: float) -> None:
        for source, inbox in self._lists_in.items():
            for data in inbox:
                stamp_s = stamp_s_of(data) or now_s
                if not is_overtaken(stamp_s, self._newest_s.get(source, -math.inf)):
                    self._lists[source], self._newest_s[source] = (stamp_s, data), stamp_s
        for fix in self._fixes_in:
            self._subscribers.hear_fix(fix, seconds(fix.header.stamp) or now_s)
        for site in self._site_in:
            if self._follows_site and abs(site.latitude) <= 90 and abs(site.longitude) <= 180:
                self._subscribers.origin = Origin(lat_deg=site.latitude, lon_deg=site.longitude)

    def present(self, now_s: float, stations: Iterable[str] = ()) -> TrackedSubscribers:
        while self._lists:
            (kind, hear), (stamp_s, data) = self._lists.popitem()
            hear(deserialize_message(data, kind), stamp_s)
        return self._subscribers.present(now_s, stations)

    def close(self) -> None:
        for inbox in (*self._lists_in.values(), self._fixes_in, self._site_in):
            inbox.close()


def stamp_s_of(data: bytes) -> float:
    """The header's stamp, straight from the CDR. One of zero is taken for now."""
    sec, nanosec = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
    return float(sec + nanosec * 1e-9)
