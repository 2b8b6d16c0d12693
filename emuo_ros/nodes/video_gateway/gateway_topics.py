"""The gateway's topics: allowances and UAVs in, and its viewers out."""

import cmath
import itertools
import math
import time
from typing import TYPE_CHECKING

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.msg import Allowances, GatewayReport, MeshReport, VehicleState
from emuo_ros.nodes.common.allowance_messages import read_allowances
from emuo_ros.nodes.common.people_inputs import NEWEST
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, LATCHED
from emuo_ros.nodes.common.viewer_messages import ViewerPublishers, gateway_report
from emuo_ros.web.video.fair_queueing import MeshPace
from emuo_ros.web.video.pacer import Pacer

if TYPE_CHECKING:
    from emuo_ros.web.video.gateway import Gateway

TELL_S = 0.5
SHOWN_S = 5.0  # a UAV that is silent for longer leaves the watch page's map
WHOLE_REPORT_EVERY = 20  # reports from on board. The others leave out those who have left


class MeshPaceInput:
    """For a gateway on the ground, whose video must cross the mesh."""

    def __init__(self, node: Node, pacer: Pacer) -> None:
        self._pacer, self._inbox = (
            pacer,
            PolledSubscription(node, MeshReport, "emuo/mesh", COMMANDS),
        )

    def listen(self) -> None:
        for mesh in self._inbox:
            if 0 < mesh.video_share <= 1 and any(0 < mbps < math.inf for mbps in mesh.route_mbps):
                route_mbps = dict(zip(mesh.uavs, mesh.route_mbps, strict=False))
                self._pacer.mesh = MeshPace(route_mbps, mesh.video_share)


class GatewayTopics:
    def __init__(self, node: Node, scenario: Scenario, gateway: "Gateway") -> None:
        self._clock, self._gateway, self._reports = node.get_clock(), gateway, itertools.count()
        radios = ["subscribers"] if gateway.uav is None else ["subscribers", f"uav_{gateway.uav}"]
        self._planned_in, *self._measured_in = (
            PolledSubscription(node, Allowances, f"{source}/allowances", COMMANDS)
            for source in ("emuo", *radios)
        )
        self._site_in = PolledSubscription(node, NavSatFix, "emuo/site", LATCHED)
        crosses_the_mesh = gateway.uav is None and scenario.backhaul
        self._mesh_in = MeshPaceInput(node, gateway.pacer) if crosses_the_mesh else None
        self._states_in = [
            PolledSubscription(node, VehicleState, f"uav_{k}/state", NEWEST)
            for k in range(scenario.uavs.count)
        ]
        self._aloft: dict[int, tuple[float, complex]] = {}  # when each was heard, and where
        self._tell_s = 0.0
        if gateway.uav is None:
            self._viewers_out = ViewerPublishers(node, scenario)
        else:
            self._report_out = node.create_publisher(GatewayReport, f"uav_{gateway.uav}/gateway", 1)
        self._follows_site, self.has_had_a_plan = gateway.origin is None, False

    def exchange(self) -> None:
        self._listen()
        if time.monotonic() >= self._tell_s:
            self._tell_s = time.monotonic() + TELL_S
            self._place_uavs()
            self._tell()

    def _listen(self) -> None:
        for message in self._planned_in:
            self._gateway.pacer.follow(*read_allowances(message))
            self.has_had_a_plan = True
        for message in itertools.chain(*self._measured_in):
            self._gateway.pacer.follow(*read_allowances(message), measured=True)
        if self._mesh_in:
            self._mesh_in.listen()
        for site in self._site_in:
            if self._follows_site and abs(site.latitude) <= 90 and abs(site.longitude) <= 180:
                self._gateway.origin = Origin(lat_deg=site.latitude, lon_deg=site.longitude)

    def _place_uavs(self) -> None:
        now_s = time.monotonic()
        for k, inbox in enumerate(self._states_in):
            for state in inbox:
                at_m = complex(state.position.x, state.position.y)
                is_shown = state.airborne and cmath.isfinite(at_m)
                self._aloft[k] = now_s if is_shown else -math.inf, at_m
        self._gateway.uavs_m = [
            m for heard_s, m in self._aloft.values() if now_s - heard_s < SHOWN_S
        ]

    def _tell(self) -> None:
        viewers = self._gateway.viewers()
        if self._gateway.uav is None:
            self._viewers_out.publish(viewers)
            return
        is_whole = next(self._reports) % WHOLE_REPORT_EVERY == 0
        report = gateway_report({s: v for s, v in viewers.items() if v.present or is_whole})
        report.header.stamp = self._clock.now().to_msg()
        self._report_out.publish(report)
