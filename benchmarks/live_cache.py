"""Fifty viewers of live video behind a gateway on board, which fetches from one on the ground.

scripts/on-loopback scripts/with-ros python benchmarks/live_cache.py [--minutes 60]
"""

import argparse
import asyncio
import contextlib
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import aiohttp
import psutil
from common import Report

from emuo_ros import load_scenario
from emuo_ros.cli import processes
from emuo_ros.ground.onboard_nodes import Aircraft
from emuo_ros.ground.swarm_nodes import swarm_nodes, video_gateway
from emuo_ros.web.endpoint import Endpoint

VIEWERS, RUNGS = 50, 3
SCENARIO = load_scenario("hotspot", {"video.live_delay_s": 6, "video.ladder_mbps": [0.1, 0.2, 0.3]})
SETTLED_SHARE = 1 / 6  # of the run, by when the cache is full
counts = Counter[str]()
sizes: dict[str, int] = {}  # of each file that any viewer got


async def relay(port: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Stands for the mesh, and counts what comes up it."""

    async def copy(source: asyncio.StreamReader, target: asyncio.StreamWriter, way: str) -> None:
        with contextlib.closing(target):
            while piece := await source.read(1 << 16):
                counts[way] += len(piece)
                target.write(piece)

    with contextlib.suppress(OSError):
        answers, asks = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, asks, "down"), copy(answers, writer, "up"))


async def watch(session: aiohttp.ClientSession, viewer: int, first: int, count: int) -> None:
    for number in range(first, first + count):
        for track in (viewer % RUNGS, RUNGS):
            name = f"chunk-{track}-{number}.m4s"
            async with session.get(f"/video/{name}", params={"CMCD": f'sid="{viewer}"'}) as answer:
                size = len(await answer.read())
            counts["served" if answer.ok else "failed"] += size if answer.ok else 1
            sizes[name] = size * answer.ok


def held_mb(pids: list[int]) -> tuple[float, float]:
    """The memory and the disk of those processes and their encoders."""
    nodes = list(map(psutil.Process, pids))
    encoders = [child for node in nodes for child in node.children()]
    files = [path for node in nodes for path in Path(f"/proc/{node.pid}/fd").iterdir()]
    files += [path for encoder in encoders for path in Path(encoder.cwd()).iterdir()]
    disk_bytes = 0
    for path in files:
        with contextlib.suppress(OSError):
            if str(path.resolve()).startswith(tempfile.gettempdir()) and path.suffix != ".log":
                disk_bytes += path.stat().st_size
    return sum(one.memory_info().rss for one in nodes + encoders) / 1e6, disk_bytes / 1e6


async def live_edge(session: aiohttp.ClientSession) -> int:
    while True:
        with contextlib.suppress(aiohttp.ClientError):
            async with session.get("/now.json") as answer:
                if not (edge := (await answer.json())["live"])["paused"]:
                    return edge["newest"]
        await asyncio.sleep(1)


async def measure(scratch: Path, seconds: float) -> list[tuple[float, float]]:
    """What is held once it has settled, and at the end."""
    ground, mesh, board = (Endpoint(port=0).with_its_port() for _ in range(3))
    station = swarm_nodes(SCENARIO, scratch, scratch / "run", "onboard")
    nodes = [
        video_gateway(station, SCENARIO, "test", ground, 1),
        Aircraft(SCENARIO, 0, scratch).gateway(f"http://127.0.0.1:{mesh.port}/", board, 0, ""),
    ]
    await asyncio.start_server(lambda *ends: relay(ground.port, *ends), mesh.host, mesh.port)
    running = [processes.start(node, scratch) for node in nodes]
    try:
        async with aiohttp.ClientSession(f"http://127.0.0.1:{board.port}") as session:
            first, count = await live_edge(session), round(seconds / SCENARIO.video.segment_s)
            began_s = time.monotonic()
            viewers = asyncio.gather(*(watch(session, n, first, count) for n in range(VIEWERS)))
            await asyncio.sleep(SETTLED_SHARE * seconds)
            settled = held_mb([one.pid for one in running])
            await viewers
            counts["seconds"] = round(time.monotonic() - began_s)
            return [settled, held_mb([one.pid for one in running])]
    finally:
        processes.stop(running)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    minutes, report = parser.parse_args().minutes, Report()
    with tempfile.TemporaryDirectory(prefix="emuo-") as folder:
        (memory_mb, disk_mb), (end_memory_mb, end_disk_mb) = asyncio.run(
            measure(Path(folder), 60 * minutes)
        )
    copies = counts["up"] / sum(sizes.values())
    words = f"{counts['served'] / 1e6:.0f} MB were served in {counts['seconds']} s"
    report.target(not counts["failed"], f"{words}, and {counts['failed']} requests failed")
    report.target(copies < 1.05, f"{copies:.3f} copies crossed the mesh, with headers and news")
    report.target(
        end_memory_mb < 1.03 * memory_mb,
        f"memory went from {memory_mb:.1f} to {end_memory_mb:.1f} MB",
    )
    report.target(
        end_disk_mb < disk_mb + 1, f"disk went from {disk_mb:.1f} to {end_disk_mb:.1f} MB"
    )
    sys.exit(report.finish())
