"""A mock swarm with a video gateway and a console, in real time, and what its topics say."""

import contextlib
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
import rclpy
from emuo_ros.msg import Allowances, SlotReport

from emuo_ros import load_scenario
from emuo_ros.model.allowance import Allowance
from emuo_ros.nodes.common.allowance_messages import read_allowances
from emuo_ros.nodes.common.entry_point import tool_node
from emuo_ros.nodes.common.vehicle_messages import seconds
from emuo_ros.web.video.encoding import make_film


class LiveSwarm:
    def __init__(self, folder: Path, process: subprocess.Popen[bytes]) -> None:
        self.out, self.film, self._process = folder / "run", folder / "film", process
        self.allowances: list[tuple[float, dict[str, Allowance]]] = []  # each with when it came
        self.slots: list[tuple[float, str]] = []  # the start and the fault of each
        self.heard_s: dict[int, float] = {}  # when each slot was reported
        self._said = folder / "said"
        self.link = self.printed_link("Watch at")

    def printed_link(self, words: str) -> str:
        while not (said := re.search(rf"{words} (\S+)", self._said.read_text())):
            assert self._process.poll() is None, "the swarm has stopped"
            time.sleep(0.2)
        return said[1]

    def gateway(self) -> psutil.Process:
        nodes = psutil.Process(self._process.pid).children()
        return next(node for node in nodes if "video_gateway" in " ".join(node.cmdline()))

    def missed_slots(self, slot_s: float) -> int:
        """Those that were not planned, or whose plan was a fallback or too late to send."""
        due = round((self.slots[-1][0] - self.slots[0][0]) / slot_s) + 1
        return due - sum(not fault for _, fault in self.slots)

    def listen(self, stopping: threading.Event) -> None:
        def hear(message: Allowances) -> None:
            self.allowances.append((time.monotonic(), read_allowances(message)[0]))

        def hear_slot(report: SlotReport) -> None:
            self.slots.append((seconds(report.header.stamp), report.fault))
            self.heard_s[report.slot] = time.monotonic()

        with tool_node("benchmark") as node:
            node.create_subscription(Allowances, "subscribers/allowances", hear, 10)
            node.create_subscription(SlotReport, "emuo/slot", hear_slot, 10)
            executor = rclpy.executors.SingleThreadedExecutor(context=node.context)
            executor.add_node(node)
            while not stopping.is_set():
                executor.spin_once(0.2)


@contextlib.contextmanager
def live_swarm(film_s: float | None, *keys: str, console: bool = False) -> Iterator[LiveSwarm]:
    """`crowd`, with those keys changed. With no film, it serves the live test pattern."""
    with (
        tempfile.TemporaryDirectory(prefix="emuo-") as scratch,
        Path(scratch, "said").open("w") as said,
    ):
        folder, stopping = Path(scratch), threading.Event()
        if film_s:
            make_film(None, folder / "film", load_scenario("crowd").video, film_s)
        command = [
            sys.executable,
            "-m",
            "emuo_ros.cli",
            "swarm",
            "crowd",
            "--out=run",
            "--video=film" if film_s else "--video-live=test",
        ]
        command += ["--video-port=0", *(f"--set={key}" for key in ("slots=10000", *keys))]
        command += ["--console-port=0"] * console
        with subprocess.Popen(command, cwd=folder, stdout=said) as process:
            try:
                swarm = LiveSwarm(folder, process)
                threading.Thread(target=swarm.listen, args=[stopping]).start()
                while len(swarm.slots) < 3:
                    time.sleep(0.2)
                yield swarm
            finally:
                stopping.set()
                process.send_signal(signal.SIGINT)
