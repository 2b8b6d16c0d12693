"""`emuo-plus` beside `emuo`: frozen share and EE, as means over seeds.

python benchmarks/quality.py [--seeds N] [--first-seed N] [--trace SCENARIO]
"""

import argparse
import itertools
import sys

import numpy as np
from common import Report, metrics_of, sized
from joblib import Parallel, delayed

from emuo_ros import Scenario, load_scenario

FIELD = [(4, 20, 500), (2, 15, 500), (6, 30, 500), (4, 80, 500), (6, 30, 1000), (8, 60, 1000)]
PAPER = list(itertools.product(range(2, 7), (10, 20, 30), [500]))
NAMES = ("frozen_share", "energy_efficiency", "jain_fairness", "never_served")


def both(scenario: Scenario, seeds: range) -> list[list[float]]:
    """The means of NAMES for emuo, then for emuo-plus."""
    runs = Parallel(-1)(
        delayed(metrics_of)(scenario.model_copy(update={"planner": planner, "seed": seed}))
        for planner in ("emuo", "emuo-plus")
        for seed in seeds
    )
    return (
        np.reshape([[run[n] for n in NAMES] for run in runs], (2, len(seeds), -1)).mean(1).tolist()
    )


def main(seeds: range, trace: str | None) -> int:
    cases = {
        f"{preset} {uavs} x {people}, {side_m} m": sized(preset, uavs, people, side_m)
        for preset, sizes in (("field", FIELD), ("paper", PAPER))
        for uavs, people, side_m in sizes
    }
    if trace:
        cases["trace"] = load_scenario(trace)
    metrics_of(sized("field", 2, 2, slots=1))  # fills the compile cache before the workers start
    results = {name: both(scenario, seeds) for name, scenario in cases.items()}
    report, forms = Report(), (".2%", ".1f", ".2f", ".1f")
    rows = [
        [name, *(f"{a:{form}} -> {b:{form}}" for a, b, form in zip(*pair, forms, strict=True))]
        for name, pair in results.items()
    ]
    report.table("emuo -> emuo-plus", ["case", "frozen", "EE", "Jain", "never served"], rows)
    for name, ((old_frozen, old_ee, _, _), (frozen, ee, jain, unserved)) in results.items():
        if name.startswith("field 4 x 20"):
            met = frozen <= 0.025 and not unserved and jain >= 0.8 and ee >= old_ee
            report.target(met, f"{name}: frozen <= 2.5%, all served, Jain >= 0.8, EE no lower")
        elif name.startswith("field"):
            met = frozen <= old_frozen / 8 and ee >= old_ee - 0.01 * abs(old_ee)
            report.target(met, f"{name}: an eighth of the frozen share, EE within 1%")
        elif name == "trace":
            report.target(frozen <= 0.03 and not unserved, "trace: frozen <= 3%, all served")
        else:
            report.target(ee > old_ee, f"{name}: higher EE")
    return report.finish()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--trace", help="also run this scenario file")
    options = parser.parse_args()
    sys.exit(main(range(options.first_seed, options.first_seed + options.seeds), options.trace))
