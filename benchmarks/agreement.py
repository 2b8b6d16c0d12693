"""Whole runs of `emuo` on `native` and on `clarabel`: the same walkers and starts, on `paper`.

python benchmarks/agreement.py [--seeds N]
"""

import argparse
import sys
import time

import numpy as np
from common import Report, metrics_of, sized, use_one_core

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    use_one_core()
    report, efficiency, slot_ms = Report(), {}, {}
    for solver in ("native", "clarabel"):
        runs = [sized("paper", 4, 20, planner="emuo", solver=solver, seed=seed) for seed in seeds]
        metrics_of(runs[0].model_copy(update={"slots": 2}))
        began_s = time.process_time()
        efficiency[solver] = np.mean([metrics_of(run)["energy_efficiency"] for run in runs])
        slot_ms[solver] = (time.process_time() - began_s) * 1000 / sum(run.slots for run in runs)
    rows = [[name, f"{efficiency[name]:.1f}", f"{slot_ms[name]:.2f}"] for name in efficiency]
    report.table("paper 4 x 20", ["solver", "mean EE", "ms a slot, simulator included"], rows)
    gap, slower = (
        efficiency["native"] / efficiency["clarabel"] - 1,
        slot_ms["clarabel"] / slot_ms["native"],
    )
    report.target(abs(gap) <= 0.005, f"mean EE differs by {abs(gap):.2%}; at most 0.5%")
    report.target(slower >= 100, f"a whole slot is {slower:.0f} times as fast; at least 100")
    sys.exit(report.finish())
