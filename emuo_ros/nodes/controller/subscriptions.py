"""The controller's subscriptions. Messages are kept as bytes, and decoded only when a slot needs
them, so a flood costs little."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from emuo_ros.ground.link_tracker import FRESH_SLOTS, MeasuredLinks, with_neighbours
from emuo_ros.ground.mesh_tracker import Neighbours, neighbours_of
from emuo_ros.ground.playback_meter import Account, accounts_of
from emuo_ros.ground.station_tracker import Joined, StationTracker
from emuo_ros.ground.subscriber_tracker import TrackedSubscribers
from emuo_ros.ground.vehicle_tracker import FleetSnapshot, VehicleTracker
from emuo_ros.model.scenario import Scenario
from emuo_ros.msg import (
    LinkReport,
    MeshLinks,
    NeighbourReport,
    PlayerReport,
    StationReport,
    VehicleState,
)
from emuo_ros.nodes.common.people_inputs import NEWEST, PeopleInputs, stamp_s_of
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import LATCHED, read_state, seconds

RECENT = 8  # odometry messages kept for each vehicle, in case the newest is late or spoilt
FEW = QoSProfile(depth=RECENT, reliability=ReliabilityPolicy.BEST_EFFORT)


class NewestOfEach:
    """The last message on a topic of each UAV."""

    def __init__(self, node: Node, kind: Any, name: str, uavs: Iterable[int]) -> None:
        self._kind, self._newest = kind, dict[int, tuple[float, bytes]]()
        self.inboxes = [
            PolledSubscription(node, kind, f"uav_{k}/{name}", NEWEST, raw=True) for k in uavs
        ]

    def collect(self, now_s: float) -> None:
        for k, inbox in enumerate(self.inboxes):
            self._newest.update((k, (stamp_s_of(data) or now_s, data)) for data in inbox)

    def fresh(self, now_s: float, within_s: float) -> dict[int, tuple[float, Any]]:
        """By UAV, with their stamps."""
        return {
            k: (stamp_s, deserialize_message(data, self._kind))
            for k, (stamp_s, data) in self._newest.items()
            if abs(now_s - stamp_s) <= within_s
        }


class Subscriptions:
    def __init__(
        self, node: Node, scenario: Scenario, odometry_timeout_s: float, subscriber_timeout_s: float
    ) -> None:
        self.fleet = VehicleTracker(scenario, odometry_timeout_s)
        self._people = PeopleInputs(node, scenario, subscriber_timeout_s)
        self._clock = node.get_clock()
        self._odometry = [deque[tuple[float, bytes]](maxlen=RECENT) for _ in self.fleet.vehicles]
        uavs = range(len(self._odometry))
        self._odometry_in = [
            PolledSubscription(node, Odometry, f"uav_{k}/odom", FEW, raw=True) for k in uavs
        ]
        self._states_in = [
            PolledSubscription(node, VehicleState, f"uav_{k}/state", LATCHED) for k in uavs
        ]
        access_points = uavs if scenario.radio_model.phones_roam else ()
        self._links_in = NewestOfEach(node, LinkReport, "links", uavs)
        self._neighbours_in = NewestOfEach(node, NeighbourReport, "neighbours", access_points)
        self._mesh_in = NewestOfEach(
            node, MeshLinks, "mesh_links", uavs if scenario.backhaul else ()
        )
        self._stations_in = [
            PolledSubscription(node, StationReport, f"uav_{k}/stations", NEWEST)
            for k in access_points
        ]
        self._stations = StationTracker(FRESH_SLOTS * scenario.slot_s)
        self._players_in = PolledSubscription(
            node, PlayerReport, "subscribers/players", FEW, raw=True
        )
        self._player_reports = deque[tuple[float, bytes]](maxlen=RECENT)
        self._accounts: dict[str, Account] = {}
        self._links_s, self._accounts_s = FRESH_SLOTS * scenario.slot_s, subscriber_timeout_s

    def collect(self) -> None:
        """Take what has come. Call it several times a second, since it also notes when."""
        now_s = float(self._clock.now().nanoseconds * 1e-9)
        for recent, inbox in zip(self._odometry, self._odometry_in, strict=True):
            recent.extend((stamp_s_of(data) or now_s, data) for data in inbox)
        for vehicle, inbox in zip(self.fleet.vehicles, self._states_in, strict=True):
            for message in inbox:
                vehicle.status, vehicle.status_s = read_state(message), now_s
                vehicle.worst_error_m = max(vehicle.worst_error_m, message.tracking_error_m)
        self._people.collect(now_s)
        self._links_in.collect(now_s)
        self._neighbours_in.collect(now_s)
        self._mesh_in.collect(now_s)
        for k, inbox in enumerate(self._stations_in):
            for message in inbox:
                self._stations.hear(k, message, seconds(message.header.stamp) or now_s)
        self._player_reports.extend((stamp_s_of(data) or now_s, data) for data in self._players_in)

    @property
    def complete(self) -> bool:
        """Whether every vehicle, and some source of subscribers, has been heard."""
        return all(self._odometry) and (self._people.heard or self._stations.heard)

    def vehicles(self, now_s: float) -> FleetSnapshot:
        return self.fleet.sight(now_s, [_decoded(recent, now_s) for recent in self._odometry])

    def joined(self, now_s: float) -> Joined:
        return self._stations.joined(now_s)

    def people(self, now_s: float, joined: Joined) -> TrackedSubscribers:
        return self._people.present(now_s, joined.uav)

    def links(self, now_s: float) -> dict[int, MeasuredLinks]:
        own = self._links_in.fresh(now_s, self._links_s).items()
        links = {k: MeasuredLinks.of(report, stamp_s) for k, (stamp_s, report) in own}
        return with_neighbours(links, self._neighbours_in.fresh(now_s, self._links_s).values())

    def mesh_links(self, now_s: float) -> dict[int, Neighbours]:
        return neighbours_of(self._mesh_in.fresh(now_s, self._links_s))

    def errors_m(self) -> dict[int, float]:
        """The worst tracking error of each vehicle since the last call."""
        errors_m = {k: vehicle.worst_error_m for k, vehicle in enumerate(self.fleet.vehicles)}
        for vehicle in self.fleet.vehicles:
            vehicle.worst_error_m = 0.0
        return errors_m

    def players(self, now_s: float) -> dict[str, Account]:
        known = dict(self._accounts)
        while self._player_reports:
            stamp_s, data = self._player_reports.popleft()
            known |= accounts_of(deserialize_message(data, PlayerReport), stamp_s)
        self._accounts = {w: a for w, a in known.items() if abs(now_s - a[0]) <= self._accounts_s}
        return self._accounts

    def close(self) -> None:
        self._people.close()
        of_each = *self._odometry_in, *self._states_in, *self._stations_in
        of_each += *self._links_in.inboxes, *self._neighbours_in.inboxes, *self._mesh_in.inboxes
        for inbox in (*of_each, self._players_in):
            inbox.close()


def _decoded(recent: deque[tuple[float, bytes]], now_s: float) -> Iterator[tuple[float, Odometry]]:
    for stamp_s, data in sorted(recent, key=lambda kept: abs(kept[0] - now_s)):
        yield stamp_s, deserialize_message(data, Odometry)
