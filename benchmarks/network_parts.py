"""Where the gain of `emuo-net` comes from, and how many UAVs `hover` needs to match it.

python benchmarks/network_parts.py [SCENARIO ...] [--seeds 3]

Each part in turn is replaced by what `hover` does, and the rest are kept.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from common import Report, metrics_of

from emuo_ros import Slot, load_scenario
from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.emuo_net import EmuoNet
from emuo_ros.planning.network.hover import Hover
from emuo_ros.planning.network.load_balancing import Prospects
from emuo_ros.planning.network.radio_map import RadioMap
from emuo_ros.planning.network.task import Task

FLEETS = (1, 2, 3, 4, 6, 8, 12)  # more than the scenario's
SHOWN = ("typical_mbps", "worst_mbps", "frozen_share", "switches_per_min")


class NoPlacement(EmuoNet):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._hover = Hover(*parts)

    def place(self, slot: Slot, links: RadioMap, task: Task) -> Floats:
        self._hover.propose(slot)
        return self._hover.goal_m

    def tune(self, slot: Slot, links: RadioMap, task: Task, xy_m: Floats) -> Layout:
        super().place(slot, links, task._replace(stride_m=0.0))  # so that there is a layout to tune
        return super().tune(slot, links, task, xy_m)


class NoBalancing(EmuoNet):
    def associate(self, slot: Slot, prospects: Prospects, weight: Floats) -> Ints:
        near, rates, _ = prospects
        stays = prospects.on(slot.served_by)[0] > 0.9 * rates.max(axis=1)
        return np.where(stays, slot.served_by, near[np.arange(len(near)), rates.argmax(axis=1)])


def at_full_power(task: Task) -> Task:
    power = task.costs.power
    return task.with_costs(power=power._replace(least_mw=float(power.most_mw.max())))


class NoPower(EmuoNet):
    def place(self, slot: Slot, links: RadioMap, task: Task) -> Floats:
        return super().place(slot, links, at_full_power(task))

    def tune(self, slot: Slot, links: RadioMap, task: Task, xy_m: Floats) -> Layout:
        return super().tune(slot, links, at_full_power(task), xy_m)


class NoCeilings(EmuoNet):
    def share(self, slot: Slot, weight: Floats, *links: Any) -> tuple[Floats, Floats]:
        return super().share(slot, weight, *links)[0], np.full(len(weight), np.inf)


class NoScheduling(EmuoNet):
    def share(self, slot: Slot, weight: Floats, *links: Any) -> tuple[Floats, Floats]:
        return np.ones(len(weight)), np.full(len(weight), np.inf)


PLANNERS = {
    "emuo-net": "emuo-net",
    "k-means places": "network_parts:NoPlacement",
    "the best link serves": "network_parts:NoBalancing",
    "full power": "network_parts:NoPower",
    "no ceilings": "network_parts:NoCeilings",
    "no ceilings, equal airtime": "network_parts:NoScheduling",
    "hover": "hover",
}


def run(source: str, keys: dict[str, Any]) -> list[float]:
    metrics = metrics_of(load_scenario(source, keys))
    return [metrics[name] for name in SHOWN]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scenarios",
        nargs="*",
        default=["crowd", str(Path(__file__).parents[1] / "config/town.yaml")],
    )
    parser.add_argument("--seeds", type=int, default=3)
    options, report = parser.parse_args(), Report()
    with ProcessPoolExecutor() as pool:
        for source in options.scenarios:
            count = load_scenario(source).uavs.count
            cases = {name: {"planner": planner} for name, planner in PLANNERS.items()}
            for more in FLEETS:
                cases[f"hover, {count + more} UAVs"] = {
                    "planner": "hover",
                    "uavs.start": None,
                    "uavs.count": count + more,
                }
            jobs = {
                name: [pool.submit(run, source, keys | {"seed": n}) for n in range(options.seeds)]
                for name, keys in cases.items()
            }
            means = {
                name: np.mean([job.result() for job in some], axis=0) for name, some in jobs.items()
            }
            rows = [
                [name, f"{a:.2f}", f"{b:.2f}", f"{c:.2%}", f"{d:.1f}"]
                for name, (a, b, c, d) in means.items()
            ]
            report.table(f"{Path(source).stem}, {count} UAVs", ["planner", *SHOWN], rows)
            report.target(all(means["emuo-net"][:2] > means["hover"][:2]), "emuo-net beats hover")
    sys.exit(report.finish())
