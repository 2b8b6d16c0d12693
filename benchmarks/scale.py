"""How `emuo run` grows with the fleet, the subscribers and the slots, on one core.

    python benchmarks/scale.py [--keep FOLDER]

Every run is a process of its own on the `field` preset, so its peak memory is its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import yaml
from common import Report, sized, use_one_core

SLOT_MS = 2000
SHARE_OF_SLOT = {(4, 20): None, (16, 200): None, (64, 1000): 0.05, (256, 5000): 0.25}


class Cost(NamedTuple):
    mean_ms: float
    p99_ms: float
    cpu_s: float
    memory_mb: float


def cost_of(folder: Path, planner: str, uavs: int, people: int, slots: int = 200) -> Cost:
    out = folder / f"{planner}-{uavs}x{people}-{slots}"
    scenario = sized("field", uavs, people, planner=planner, slots=slots)
    source = out.with_suffix(".yaml")
    source.write_text(yaml.safe_dump(scenario.model_dump(mode="json")))
    command = [sys.executable, "-m", "emuo_ros.cli", "run", str(source), "--out", str(out)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    timing = json.loads((out / "summary.json").read_text())["timing"]
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(timing["slot_ms_mean"], timing["slot_ms_p99"], cpu_s, usage.ru_maxrss / 1024)


def measure(report: Report, folder: Path, planner: str) -> None:
    cost_of(folder, planner, 2, 2, 1)  # fills the compile cache
    sizes = [*SHARE_OF_SLOT, (16, 2000), (4, 20, 1000), (4, 20, 10_000)]
    costs = {size: cost_of(folder, planner, *size) for size in sizes}
    rows = [
        [" x ".join(map(str, size)), *(f"{x:.1f}" for x in cost)] for size, cost in costs.items()
    ]
    header = ["UAVs x subscribers x slots", "step ms, mean", "step ms, p99", "CPU s", "peak MB"]
    report.table(planner, header, rows)
    for size, share in SHARE_OF_SLOT.items():
        if share:
            used = costs[size].p99_ms / SLOT_MS
            met = used <= share and costs[size].memory_mb < 1000
            report.target(
                met, f"{size}: p99 is {used:.1%} of the slot; at most {share:.0%}, and 1 GB"
            )
    crowded = costs[16, 2000].mean_ms / costs[16, 200].mean_ms
    short, long = costs[4, 20, 1000], costs[4, 20, 10_000]
    longer, larger = long.cpu_s / short.cpu_s, long.memory_mb / short.memory_mb - 1
    report.target(
        crowded <= 12, f"10 times the subscribers: {crowded:.1f} times the step; at most 12"
    )
    report.target(longer <= 11, f"10 times the slots: {longer:.1f} times the CPU time; at most 11")
    report.target(larger <= 0.1, f"10 times the slots: {larger:+.1%} memory; at most +10%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the run folders in this new folder")
    keep = parser.parse_args().keep
    use_one_core()
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        if keep:
            keep.mkdir(parents=True)
        for name in ("emuo", "emuo-plus"):
            measure(report, keep or Path(scratch), name)
    sys.exit(report.finish())
