"""A step of `emuo` on `paper` at 4 x 20, beside that of the first release. Run it in a clone.

python benchmarks/small_step.py [--rounds 7]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import Report, use_one_core

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "1d080fc"
RUN = """
import json
from emuo_ros import load_scenario
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

world = World(load_scenario("paper", {"planner": "emuo", "slots": 1000}))
records = list(simulate(world))
plans = [[r.plan.uav_xy_m.tolist(), r.plan.power_mw.tolist(), r.plan.serves] for r in records]
print(json.dumps([[r.step_ms for r in records], plans]))
"""


def run_in(tree: Path) -> tuple[list[float], list[object]]:
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return json.loads(
        subprocess.check_output([sys.executable, "-c", RUN], cwd=tree, env=environment)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds, report = parser.parse_args().rounds, Report()
    use_one_core()
    with tempfile.TemporaryDirectory(prefix="emuo-") as first:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "emuo_ros"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", first], input=archive, check=True)
        runs = [[run_in(tree) for tree in (Path(first), ROOT)] for _ in range(rounds)]
    # Each slot's quickest time, since whatever else the machine does can only add to it.
    then_ms, now_ms = np.min([[ms for ms, _ in pair] for pair in runs], axis=0).mean(axis=1)
    words = f"a step takes {now_ms:.3f} ms, {now_ms / then_ms:.2f} of the first release's"
    report.target(now_ms <= then_ms, words)
    report.target(runs[0][0][1] == runs[0][1][1], "the plans are the same, to the last bit")
    sys.exit(report.finish())
