"""The ROS path on the mock: its latency in real time, or a long run with random faults.

scripts/with-ros python benchmarks/ros_path.py [--uavs 32] [--subscribers 1000] [--slots 30]
scripts/with-ros python benchmarks/ros_path.py --soak 10000
"""

import argparse
import math
import random
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import Report

ROOT = Path(__file__).resolve().parents[1]
FAULTS = [
    *(
        f"{k}:{fault}"
        for k in range(3)
        for fault in ("late", "shuffled", "nan", "frame", "silent", "link", "failsafe")
    ),
    *(
        "wind",
        "noise",
        "nobody",
        "twins",
        "stray",
        "flood",
        "guest=raise",
        "guest=nan",
        "jump=7",
        "jump=-9",
    ),
]


def latency(report: Report, graph: Any, slots: int) -> None:
    first, began_s = graph.report(lambda slot: slot.slot >= 1).slot, time.monotonic()
    graph.until(lambda: graph.reports[-1].slot >= slots, "the slots", 3 * slots + 60)
    pace = (slots - first) * graph.scenario.slot_s / (time.monotonic() - began_s)
    heard, totals = [r for r in graph.reports if r.slot], graph.diagnosis("deadline")
    rows = [
        [
            name,
            *(f"{x:.0f}" for x in np.percentile([getattr(r, name) for r in heard], (50, 99, 100))),
        ]
        for name in ("solve_ms", "command_ms")
    ]
    report.table(f"{len(heard)} slots", ["", "median", "p99", "most"], rows)
    report.target(pace >= 0.98, f"the mock's clock ran at {pace:.2f} of real time")
    whole = all(len(r.uavs) == graph.scenario.uavs.count for r in heard)
    report.target(whole, "every UAV was planned for in every slot")
    report.target(totals["missed"] == totals["fallbacks"] == "0", f"no slot was missed: {totals}")


def soak(report: Report, graph: Any, slots: int) -> None:
    dice, memory_mb = random.Random(0), []
    status = Path(f"/proc/{graph.running['controller'].pid}/status")
    while graph.slots(dice.randint(5, 40)).slot < slots:
        graph.inject(" ".join(dice.sample(FAULTS, dice.randint(0, 2))))
        memory_mb.append(int(status.read_text().split("VmRSS:")[1].split()[0]) / 1024)
    closest_m, early_mb = graph.closest_approach_m(), memory_mb[len(memory_mb) // 10]
    report.target(
        closest_m >= 20, f"{len(memory_mb)} changes of fault; truly no closer than {closest_m} m"
    )
    report.target(
        memory_mb[-1] <= 1.05 * early_mb,
        f"{early_mb:.0f} MB a tenth of the way, {memory_mb[-1]:.0f} MB at the end",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("uavs", 32), ("subscribers", 1000), ("slots", 30), ("soak", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options, report = parser.parse_args(), Report()
    sys.path.insert(0, str(ROOT / "test"))
    from support.graph import Graph

    side_m = 250 * math.sqrt(options.uavs)
    keys = {"uavs.count": options.uavs, "subscribers.count": options.subscribers}
    keys |= {"area.width_m": side_m, "area.height_m": side_m}
    if options.soak:  # a small area, so that they meet often
        keys = {"uavs.count": 3, "subscribers.count": 8, "area.width_m": 300, "area.height_m": 300}
        keys["planner"] = "support.graph:Moody"
    with tempfile.TemporaryDirectory() as folder:
        speed, mock = 200 if options.soak else 1, {"return_after_s": 0}
        with Graph(Path(folder), keys | {"slots": 10**6}, speed, mock=mock) as swarm:
            (soak if options.soak else latency)(report, swarm, options.soak or options.slots)
    sys.exit(report.finish())
