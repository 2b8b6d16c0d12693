"""`video_gateway`: serves a film or live video to real players, at the pace of the plan."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from emuo_ros.model.findings import OK, Finding
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import endpoint_setting, setting, uav_setting
from emuo_ros.nodes.common.players_file import PlayersFile
from emuo_ros.nodes.common.scenario_parameters import declared_world
from emuo_ros.nodes.video_gateway.gateway_topics import GatewayTopics, MeshPaceInput
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.libraries import OF_THE_GATEWAY, require

LISTEN_S, DIAGNOSE_S = 0.04, 1.0
QUIET = ("refusals",)  # a stranger must not be able to fill the log


class VideoGateway(Node):
    def __init__(self) -> None:
        super().__init__("video_gateway", automatically_declare_parameters_from_overrides=True)
        require(*OF_THE_GATEWAY)
        from emuo_ros.web.video.stores import store_of

        self._scenario = scenario = declared_world(self).scenario
        about = "The folder that emuo video wrote. On board, it may be the ground gateway's link."
        video = setting(self, "video_dir", "", about)
        live = setting(self, "video_live", "", "A live source, in place of video_dir.")
        about = "On the ground: serve the gateways on the aircraft, and no viewers."
        self._feeds = setting(self, "feeds_aircraft", False, about)
        self._endpoint = endpoint_setting(self, "video", Endpoint().port)
        uav = uav_setting(self, scenario.uavs.count, -1, "The k of its UAV; -1 on the ground.")
        about = "On board: a port that leads phones to the watch page, such as 80; 0 for none."
        self._portal_port = setting(self, "portal_port", 0, about)
        self._link = setting(self, "portal_link", "", "Where that leads; by default, its own link.")
        self._user = setting(self, "video_user", "nobody", "On board: whom root becomes.")
        self._uav = None if uav < 0 else uav
        self._store = store_of(scenario, video, live, self._uav)
        self._diagnostics, self._executor = Diagnostics(self), SingleThreadedExecutor()

    async def serve(self, stopping: threading.Event) -> int:
        from emuo_ros.web.video.store import ChangedVideoError

        self._executor.add_node(self)
        await self._attend(asyncio.create_task(self._store.prepare()), stopping)
        try:
            if not stopping.is_set():
                await (self._feed if self._feeds and self._uav is None else self._show)(stopping)
        except ChangedVideoError as error:
            self.get_logger().warning(f"{error}, so this gateway must start again")
            return 1
        return 0

    async def _show(self, stopping: threading.Event) -> None:
        from emuo_ros.web.listener import invitation, listening
        from emuo_ros.web.video.gateway import Gateway
        from emuo_ros.web.video.on_board import listening_on_board

        gateway, endpoint = Gateway(self._scenario, self._store, self._uav), self._endpoint
        topics = GatewayTopics(self, self._scenario, gateway)
        file = PlayersFile(self, gateway.sessions.totals)

        def each_turn() -> None:
            topics.exchange()
            file.is_open = topics.has_had_a_plan and self._uav is None
            file.store_if_due()

        def findings() -> dict[str, Finding]:
            count = sum(session.is_present for session in gateway.sessions.by_id.values())
            viewers = OK, f"{count} watching", {"link": links[0]}
            return {"viewers": viewers, "refusals": gateway.refusals_finding()}

        if self._uav is None:
            serving = listening(gateway, endpoint)
        else:
            serving = listening_on_board(
                gateway, endpoint, self._portal_port, self._link, self._user
            )
        async with serving as links:
            print(invitation(links), flush=True)
            await self._attend(gateway.working, stopping, each_turn, findings)
        file.store()

    async def _feed(self, stopping: threading.Event) -> None:
        from emuo_ros.web.listener import PLAIN, listening
        from emuo_ros.web.video.feeder import Feeder

        feeder = Feeder(self._store, self._scenario.uavs.count)
        mesh = MeshPaceInput(self, feeder.pacer)
        endpoint = self._endpoint._replace(certificate=self._endpoint.certificate or PLAIN)
        async with listening(feeder, endpoint) as links:
            print(f"Give each aircraft video:={' or '.join(links)}", flush=True)
            await self._attend(feeder.working, stopping, mesh.listen)

    async def _attend(
        self,
        work: asyncio.Task[None],
        stopping: threading.Event,
        each_turn: Callable[[], None] = lambda: None,
        findings: Callable[[], dict[str, Finding]] = dict,
    ) -> None:
        """Until the node is stopped, or `work` ends. What ended that is raised."""
        diagnose_s = time.monotonic() + DIAGNOSE_S
        while not (stopping.is_set() or work.done()):
            self._executor.spin_once(0)  # the clock, and parameter services
            each_turn()
            if time.monotonic() >= diagnose_s:
                diagnose_s = time.monotonic() + DIAGNOSE_S
                self._diagnostics.publish({"video": self._store.finding()} | findings(), QUIET)
            await asyncio.sleep(LISTEN_S)
        if work.done():
            work.result()


def main() -> int:
    return run_node("video_gateway", lambda stopping: asyncio.run(VideoGateway().serve(stopping)))


if __name__ == "__main__":
    sys.exit(main())
