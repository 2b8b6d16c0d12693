"""A companion computer, set up from config/onboard. Its nodes' logic is real, and has no ROS:
under emulation that would take minutes to start."""

import asyncio
import multiprocessing
import shutil
import time
from pathlib import Path

from machine import ETC, Computer

from emuo_ros.access_point.cell import Cell
from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.iw import Iw
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.video.gateway import Gateway
from emuo_ros.web.video.on_board import listening_on_board
from emuo_ros.web.video.store import FolderStore

SHIPPED = Path(__file__).parents[2] / "config" / "onboard"
ADDRESS = "198.18.0.1"


class Aircraft(Computer):
    def __init__(self, uav, scenario, film):
        super().__init__(f"uav_{uav}", radio=uav)
        self.uav, self.report, sockets = uav, None, f"/run/hostapd-{uav}"
        for folder in (ETC, ETC / self.name):
            shutil.copytree(SHIPPED, folder, dirs_exist_ok=True)
        self.configuration = ETC / self.name / "hostapd.conf"
        text = self.configuration.read_text().replace("country_code=", "country_code=DE")
        self.configuration.write_text(text.replace("/run/hostapd", sockets))
        self.start_unit("network")
        self.start_unit("dnsmasq")
        self.hostapd = Hostapd(sockets, "wlan0")
        self.cell = Cell(scenario, uav, self.hostapd, Iw("wlan0"))
        self._pipe, theirs = multiprocessing.Pipe()
        serving = _serve(Gateway(scenario, FolderStore(film), uav), theirs)
        fork = multiprocessing.get_context("fork")
        self.gateway = fork.Process(target=asyncio.run, args=[serving], daemon=True)
        with self.entered():
            self.gateway.start()
        serving.close()

    def viewers(self):
        self._pipe.send("who watches?")
        return self._pipe.recv()

    def step(self, others):
        beacons = {one.uav: one.report.beacon for one in others if one.report and one.report.beacon}
        viewers_at = {viewer.address: [sid] for sid, viewer in self.viewers().items()}
        with self.entered():
            self.report = self.cell.step(time.monotonic(), beacons, viewers_at)


async def _serve(gateway, pipe):
    async with listening_on_board(gateway, Endpoint(ADDRESS), 80, "", "nobody"):
        while True:
            if pipe.poll() and pipe.recv():
                pipe.send(gateway.viewers())
            await asyncio.sleep(0.02)
