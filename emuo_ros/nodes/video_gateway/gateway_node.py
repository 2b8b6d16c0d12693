"""`video_gateway`: serves a film to real players, at the pace of the plan."""

import asyncio
import contextlib
import sys
import threading
import time
from collections.abc import AsyncIterator
from pathlib import Path

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from emuo_ros.model.errors import InputError
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import endpoint_setting, setting, uav_setting
from emuo_ros.nodes.common.players_file import PlayersFile
from emuo_ros.nodes.common.scenario_parameters import declared_world
from emuo_ros.nodes.video_gateway.gateway_topics import GatewayTopics
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.libraries import OF_THE_GATEWAY, require

LISTEN_S, TELL_S = 0.04, 0.5


class VideoGateway(Node):
    def __init__(self) -> None:
        super().__init__("video_gateway", automatically_declare_parameters_from_overrides=True)
        require(*OF_THE_GATEWAY)
        from emuo_ros.web.video.gateway import Gateway

        scenario = declared_world(self).scenario
        folder = setting(self, "video_dir", "", "The folder that emuo video wrote.")
        self._endpoint = endpoint_setting(self, "video", Endpoint().port)
        uav = uav_setting(self, scenario.uavs.count, -1, "The k of its UAV; -1 on the ground.")
        about = "On board: a port that leads phones to the watch page, such as 80; 0 for none."
        self._portal_port = setting(self, "portal_port", 0, about)
        self._link = setting(self, "portal_link", "", "Where that leads; by default, its own link.")
        self._user = setting(self, "video_user", "nobody", "On board: whom root becomes.")
        if not folder:
            raise InputError("video_dir: give the folder that emuo video wrote")
        self._gateway = Gateway(scenario, Path(folder), None if uav < 0 else uav)
        self._topics = GatewayTopics(self, scenario, self._gateway)
        self._file = PlayersFile(self, self._gateway.sessions.totals)

    async def serve(self, stopping: threading.Event) -> None:
        executor, tell_s = SingleThreadedExecutor(), 0.0
        executor.add_node(self)
        async with self._listening():
            while not stopping.is_set():
                executor.spin_once(0)  # the clock, and parameter services
                self._topics.listen()
                if time.monotonic() >= tell_s:
                    tell_s = time.monotonic() + TELL_S
                    self._topics.tell()
                self._file.is_open = self._topics.has_had_a_plan and self._gateway.uav is None
                self._file.store_if_due()
                await asyncio.sleep(LISTEN_S)
        self._file.store()

    @contextlib.asynccontextmanager
    async def _listening(self) -> AsyncIterator[None]:
        from emuo_ros.web.listener import invitation, listening
        from emuo_ros.web.video.on_board import listening_on_board

        gateway, endpoint = self._gateway, self._endpoint
        if gateway.uav is None:
            serving = listening(gateway, endpoint)
        else:
            serving = listening_on_board(
                gateway, endpoint, self._portal_port, self._link, self._user
            )
        async with serving as links:
            print(invitation(links), flush=True)
            yield


def main() -> int:
    return run_node("video_gateway", lambda stopping: asyncio.run(VideoGateway().serve(stopping)))


if __name__ == "__main__":
    sys.exit(main())
