"""The gateway's topics: allowances in, and its viewers out."""

import itertools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.msg import Allowances, GatewayReport, MeshReport
from emuo_ros.nodes.common.allowance_messages import read_allowances
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, LATCHED
from emuo_ros.nodes.common.viewer_messages import ViewerPublishers, gateway_report
from emuo_ros.web.video.fair_queueing import MeshPace

if TYPE_CHECKING:
    from emuo_ros.web.video.gateway import Gateway

WHOLE_REPORT_EVERY = 20  # reports from on board. The others leave out those who have left


class GatewayTopics:
    def __init__(self, node: Node, scenario: Scenario, gateway: "Gateway") -> None:
        self._clock, self._gateway, self._reports = node.get_clock(), gateway, itertools.count()
        radios = ["subscribers"] if gateway.uav is None else ["subscribers", f"uav_{gateway.uav}"]
        self._planned_in, *self._measured_in = (
            PolledSubscription(node, Allowances, f"{source}/allowances", COMMANDS)
            for source in ("emuo", *radios)
        )
        self._site_in = PolledSubscription(node, NavSatFix, "emuo/site", LATCHED)
        self._mesh_in: Iterable[MeshReport] = ()
        if gateway.uav is None and scenario.backhaul:  # its video must cross the mesh
            self._mesh_in = PolledSubscription(node, MeshReport, "emuo/mesh", COMMANDS)
        if gateway.uav is None:
            self._viewers_out = ViewerPublishers(node, scenario)
        else:
            self._report_out = node.create_publisher(GatewayReport, f"uav_{gateway.uav}/gateway", 1)
        self._follows_site, self.has_had_a_plan = gateway.origin is None, False

    def listen(self) -> None:
        for message in self._planned_in:
            self._gateway.pacer.follow(*read_allowances(message))
            self.has_had_a_plan = True
        for message in itertools.chain(*self._measured_in):
            self._gateway.pacer.follow(*read_allowances(message), measured=True)
        for mesh in self._mesh_in:
            if 0 < mesh.video_share <= 1 and any(0 < mbps < math.inf for mbps in mesh.route_mbps):
                route_mbps = dict(zip(mesh.uavs, mesh.route_mbps, strict=False))
                self._gateway.pacer.mesh = MeshPace(route_mbps, mesh.video_share)
        for site in self._site_in:
            if self._follows_site and abs(site.latitude) <= 90 and abs(site.longitude) <= 180:
                self._gateway.origin = Origin(lat_deg=site.latitude, lon_deg=site.longitude)

    def tell(self) -> None:
        viewers = self._gateway.viewers()
        if self._gateway.uav is None:
            self._viewers_out.publish(viewers)
            return
        is_whole = next(self._reports) % WHOLE_REPORT_EVERY == 0
        report = gateway_report({s: v for s, v in viewers.items() if v.present or is_whole})
        report.header.stamp = self._clock.now().to_msg()
        self._report_out.publish(report)
