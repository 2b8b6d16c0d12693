"""How long `emuo-net` takes to plan a slot, as a share of the slot, and how that grows.

python benchmarks/network_scale.py [--site SCENARIO]
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from common import Report, use_one_core

from emuo_ros import Controller, load_scenario
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

TOWN = Path(__file__).parents[1] / "config" / "town.yaml"
CITY = {
    "uavs.count": 100,
    "area.width_m": 2500,
    "area.height_m": 2500,
    "radio.channels": 4,
    "slots": 100,
}
MESHED = CITY | {"uavs.count": 32, "subscribers.count": 2000, "area.width_m": 1400}
MESHED |= {"area.height_m": 1400, "backhaul.station": {"at_m": [700, 0], "height_m": 10}}
MESHED |= {"backhaul.carrier_ghz": 5.8, "backhaul.bandwidth_mhz": 160}  # so that most need a relay


def measure(source: str, keys: dict[str, Any]) -> tuple[float, float, float]:
    """A step's mean and 99th percentile as shares of the slot, and the peak memory in MB."""
    world = World(load_scenario(source, keys))
    shares = [record.step_ms / 1000 / world.scenario.slot_s for record in simulate(world)]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return float(np.mean(shares)), float(np.percentile(shares, 99)), peak_mb


def alone(function: Any, *arguments: Any) -> Any:
    """In a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def compile_kernels(source: str) -> None:
    Controller(load_scenario(source))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", default=str(TOWN), help="a scenario with buildings")
    site = parser.parse_args().site
    use_one_core()
    alone(compile_kernels, site)
    cases = {
        "4 x 200": ("crowd", {}),
        "4 x 2,000": ("crowd", {"subscribers.count": 2000}),
        Path(site).stem: (site, {}),
        "32 x 2,000 on a mesh": ("crowd", MESHED),
        "32 x 2,000 on a mesh, on Wi-Fi": ("hotspot", MESHED),
        "100 x 500": ("crowd", CITY | {"subscribers.count": 500}),
        "100 x 5,000": ("crowd", CITY | {"subscribers.count": 5000}),
        "100 x 5,000 on Wi-Fi": ("hotspot", CITY | {"subscribers.count": 5000}),
    }
    found, report = {name: alone(measure, *case) for name, case in cases.items()}, Report()
    rows = [
        [name, f"{mean:.2%}", f"{p99:.2%}", f"{mb:.0f}"] for name, (mean, p99, mb) in found.items()
    ]
    report.table("A step of emuo-net", ["case", "mean", "p99", "peak MB"], rows)
    shares = {"4 x 200": 0.02, Path(site).stem: 0.02}
    shares |= {name: 0.25 for name in cases if name.startswith(("32 x", "100 x 5,000"))}
    for name, most in shares.items():
        report.target(found[name][1] < most, f"p99 at {name} is under {most:.0%} of the slot")
    report.target(found["100 x 5,000"][2] < 1000, "memory is under 1 GB")
    for few, many in (("4 x 200", "4 x 2,000"), ("100 x 500", "100 x 5,000")):
        ratio = found[many][0] / found[few][0]
        report.target(ratio <= 12, f"{many} takes {ratio:.1f} times as long as {few}; 12 at most")
    sys.exit(report.finish())
