"""`gateway_hub`: on the ground, it speaks for the gateways on board as a single gateway would."""

import sys
import threading
import time

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from emuo_ros.ground.gateway_tracker import GatewayTracker
from emuo_ros.msg import GatewayReport, SlotReport
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.people_inputs import NEWEST
from emuo_ros.nodes.common.players_file import PlayersFile
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.scenario_parameters import declared_world
from emuo_ros.nodes.common.viewer_messages import ViewerPublishers, read_gateway_report

LISTEN_S, TELL_S = 0.1, 0.5


class GatewayHub(Node):
    def __init__(self) -> None:
        super().__init__("gateway_hub", automatically_declare_parameters_from_overrides=True)
        scenario = declared_world(self).scenario
        self._tracker = GatewayTracker(scenario.uavs.count, time.monotonic())
        self._file = PlayersFile(self, self._tracker.totals)
        self._reports_in = [
            PolledSubscription(self, GatewayReport, f"uav_{k}/gateway", NEWEST)
            for k in range(scenario.uavs.count)
        ]
        self._slots_in = PolledSubscription(self, SlotReport, "emuo/slot", NEWEST, raw=True)
        self._viewers_out, self._diagnostics = ViewerPublishers(self, scenario), Diagnostics(self)

    def serve(self, stopping: threading.Event) -> None:
        executor, tell_s = SingleThreadedExecutor(), 0.0
        executor.add_node(self)
        while not stopping.wait(LISTEN_S):
            executor.spin_once(0)  # the clock, and parameter services
            now_s = time.monotonic()
            for k, inbox in enumerate(self._reports_in):
                for report in inbox:
                    self._tracker.hear(k, read_gateway_report(report), now_s)
            self._file.is_open |= any(self._slots_in)
            self._file.store_if_due()
            if now_s >= tell_s:
                tell_s = now_s + TELL_S
                self._viewers_out.publish(self._tracker.viewers(now_s))
                self._diagnostics.publish({"gateways": self._tracker.finding(now_s)})
        self._file.store()


def main() -> int:
    return run_node("gateway_hub", lambda stopping: GatewayHub().serve(stopping))


if __name__ == "__main__":
    sys.exit(main())
