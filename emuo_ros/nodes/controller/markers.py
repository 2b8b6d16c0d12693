"""The swarm for RViz: markers and TF, made only while somebody listens."""

import itertools
import math
from collections.abc import Iterable

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from emuo_ros.ground.slot_loop import SlotOutcome
from emuo_ros.ground.vehicle_tracker import Fix
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME
from emuo_ros.nodes.common.vehicle_messages import set_seconds
from emuo_ros.nodes.controller.mesh_markers import mesh_markers
from emuo_ros.nodes.controller.network_markers import (
    NetworkMarkers,
    building_markers,
    ground_markers,
)
from emuo_ros.nodes.controller.shapes import (
    Colour,
    Vertex,
    circle,
    loop,
    marker_of,
    on_ground,
    outline,
    rgba,
)

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the community wheels lack it, as they lack RViz
    TFMessage = None

BLUE, GREY = (0.2, 0.5, 1.0), (0.6, 0.6, 0.6)
RED, AMBER, GREEN = (0.9, 0.1, 0.1), (1.0, 0.7, 0.0), (0.1, 0.7, 0.3)
LOW_BUFFER_S = 10.0


class RvizPublisher:
    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._scenario = node, scenario
        self._network = NetworkMarkers(scenario)
        self._markers = node.create_publisher(MarkerArray, "emuo/markers", 1)
        self._site = building_markers(scenario) + ground_markers(scenario)
        self._transforms = TFMessage and node.create_publisher(TFMessage, "/tf", 10)

    @property
    def wants_transforms(self) -> bool:
        return bool(self._transforms and self._transforms.get_subscription_count())

    def draw(self, turn: SlotOutcome) -> None:
        if self._markers.get_subscription_count():
            markers = markers_of(self._scenario, turn) + self._network.markers(turn)
            markers += mesh_markers(self._scenario, turn)
            self._markers.publish(MarkerArray(markers=markers + self._site))

    def place(self, fixes: dict[int, Fix], heights_m: dict[int, float]) -> None:
        """map -> uav_k/base_link, level and facing east. A height that is not given is the
        swarm's."""
        message = TFMessage()
        for k, fix in fixes.items():
            stamped = TransformStamped(child_frame_id=f"uav_{k}/base_link")
            stamped.header.frame_id, to = FRAME, stamped.transform.translation
            set_seconds(stamped.header.stamp, fix.stamp_s)
            to.x = fix.xy_m.real
            to.y = fix.xy_m.imag
            to.z = heights_m.get(k, self._scenario.uavs.altitude_m)
            message.transforms.append(stamped)
        self._transforms.publish(message)

    def close(self) -> None:
        for publisher in filter(None, (self._markers, self._transforms)):
            self._node.destroy_publisher(publisher)


def markers_of(scenario: Scenario, turn: SlotOutcome) -> list[Marker]:
    """One marker for each kind of thing, so that a thousand people cost RViz little."""
    plan, tick, height_m = turn.plan, turn.tick, scenario.uavs.altitude_m
    size_m = max(scenario.area.width_m, scenario.area.height_m) / 100
    uavs = {k: fix.at(tick.time_s) for k, fix in tick.vehicles.measured.items()}
    located = tick.people.located
    east, north = complex(scenario.area.width_m), 1j * scenario.area.height_m
    zones = [piece for zone in scenario.zones_at() for piece in zone.outline()]
    moves = zip(plan.start_xy_m, plan.uav_xy_m, strict=True)
    obstacles_m = [piece for pieces in tick.vehicles.obstacles_m.values() for piece in pieces]
    berths = (outline(m[:4], m[4] + scenario.uavs.min_separation_m, height_m) for m in obstacles_m)
    lines: dict[str, tuple[Colour, Iterable[Vertex]]] = {
        "area": (GREY, loop([0j, east, east + north, north], 0.0)),
        "zones": (RED, (spot for piece in zones for spot in outline(piece[:4], piece[4], 0.0))),
        "obstacles": (AMBER, (spot for ring in berths for spot in ring)),
        "plans": (BLUE, ((complex(*end), height_m) for move in moves for end in move)),
    }
    if (radius_m := scenario.radio_model.coverage_m) < math.inf:
        lines["coverage"] = (
            BLUE,
            (spot for at in uavs.values() for spot in circle(at, radius_m, 0.0)),
        )
    for name in lines.keys() & {"area", "zones", "coverage"}:
        lines[name] = lines[name][0], on_ground(scenario.site, lines[name][1])
    markers = [marker_of(name, Marker.LINE_LIST, size_m / 4, *line) for name, line in lines.items()]
    feet = on_ground(scenario.site, ((complex(*xy), 0.0) for xy in tick.people.xy_m[located]))
    crowd = marker_of("subscribers", Marker.SPHERE_LIST, 1.5 * size_m, GREY, feet)
    crowd.colors = [
        rgba(RED if s == 0 else AMBER if s < LOW_BUFFER_S else GREEN)
        for s in itertools.compress(plan.queues.buffer_s, located)
    ]
    return [*markers, crowd]
