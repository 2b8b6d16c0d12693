"""Every figure of the README, and its picture, from what the repository ships.

    python benchmarks/headlines.py [--write] [--only PART] [--first-seed N]

It prints each passage as Markdown. With --write it also puts them in the README, and redraws the
picture. To add a row, add a case below. docs/reference/headlines.md gives the method.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import machine, metrics_of, sized, use_one_core
from recorded_slots import race, record

from emuo_ros import Controller, Observation, Plan, Scenario, load_scenario
from emuo_ros.cli.run import run_world
from emuo_ros.planning.paper.solvers import make_solver
from emuo_ros.results.report.comparison import side_by_side
from emuo_ros.results.report.drawing import save_figure
from emuo_ros.results.run_reader import read_run
from emuo_ros.results.statistics import estimate
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

ROOT = Path(__file__).parents[1]
README, PICTURE = ROOT / "README.md", ROOT / "docs" / "images" / "hover-vs-net.png"
FIRST_SEED = 1000  # never tune on the seeds from here up
SEEDS = 5
SOLVER_SLOTS = 20

CROWD_PLANNERS = ("hover", "emuo-net")
CROWD_CASES = {
    "On Wi-Fi, 30 m from the crowd": load_scenario("hotspot"),
    "On a mobile network's radio": load_scenario("crowd"),
    "The same in a made-up town": load_scenario(str(ROOT / "config" / "town.yaml")),
    "The same on 1.2 x 1.2 km": sized("crowd", 3, 60, 1200, **{"site.environment": "urban"}),
}
CROWD_COLUMNS = {  # metric: heading, format, and whether more is better
    "typical_mbps": ("typical Mb/s", ".2f", True),
    "worst_mbps": ("worst Mb/s", ".2f", True),
    "frozen_share": ("frozen", ".2%", False),
}
STATION = {"backhaul.station": {"at_m": [250, 0], "height_m": 10}}
BACKHAUL_CASES = {"Unlimited": load_scenario("hotspot")} | {
    f"`{way}`: {words}": load_scenario("hotspot", STATION | {"backhaul.video": way})
    for way, words in {
        "relayed": "every viewer's stream crosses the mesh",
        "cached": "each segment crosses once for each UAV",
        "on_board": "only commands cross",
    }.items()
}
PAPER_PLANNERS = ("emuo", "emuo-plus")
PAPER_CASES = {
    "4 UAVs and 20 walkers": load_scenario("field"),
    "8 UAVs and 60 walkers on 1 x 1 km": sized("field", 8, 60, 1000),
}
LARGE_SWARM = sized("field", 256, 5000)


class TimedController(Controller):
    def __init__(self, scenario: Scenario) -> None:
        self.cpu_ms: list[float] = []
        super().__init__(scenario)
        self.cpu_ms.clear()  # of the warm-up

    def step(self, observation: Observation, *options: Any, **named: Any) -> Plan:
        began_s = time.process_time()
        plan = super().step(observation, *options, **named)
        self.cpu_ms.append((time.process_time() - began_s) * 1000)
        return plan


def variant(scenario: Scenario, planner: str, seed: int) -> Scenario:
    return scenario.model_copy(update={"planner": planner, "seed": seed})


def compare(scenario: Scenario, planners: tuple[str, str], seeds: range) -> dict[str, np.ndarray]:
    """Each metric, as [planners, seeds]."""
    runs = [[metrics_of(variant(scenario, name, seed)) for seed in seeds] for name in planners]
    return {
        metric: np.array([[run[metric] for run in own] for own in runs]) for metric in runs[0][0]
    }


def clearly_better(what: str, values: np.ndarray, form: str, more: bool) -> bool:
    """Whether the second planner leads the first by more than the 95% interval, paired by seed."""
    change = estimate(values[1] - values[0])
    print(f"{what}: {change.mean:+{form}} ± {change.ci95:{form}}", flush=True)
    return (change.mean if more else -change.mean) > change.ci95


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def crowds(seeds: range) -> str:
    rows = []
    for name, scenario in CROWD_CASES.items():
        found = compare(scenario, CROWD_PLANNERS, seeds)
        row = [f"{name}: {scenario.uavs.count} UAVs, {scenario.subscribers.count} people"]
        for metric, (_, form, more) in CROWD_COLUMNS.items():
            before, after = found[metric].mean(axis=1)
            bold = "**" if clearly_better(f"{name}, {metric}", found[metric], form, more) else ""
            row.append(f"{before:{form}} → {bold}{after:{form}}{bold}")
        rows.append(row)
    corner = " → ".join(f"`{name}`" for name in CROWD_PLANNERS) + ", in simulation"
    return table([corner, *(heading for heading, _, _ in CROWD_COLUMNS.values())], rows)


def backhaul(seeds: range) -> str:
    rows = []
    for name, scenario in BACKHAUL_CASES.items():
        runs = [metrics_of(variant(scenario, "emuo-net", seed)) for seed in seeds]
        mean = {metric: np.mean([run[metric] for run in runs]) for metric in runs[0]}
        load = f"{mean['mesh_load']:.0%}" if scenario.backhaul else ""
        rows.append(
            [name, *(f"{mean[m]:{form}}" for m, (_, form, _) in CROWD_COLUMNS.items()), load]
        )
    headings = (heading for heading, _, _ in CROWD_COLUMNS.values())
    return table(["backhaul of `hotspot`, in simulation", *headings, "mesh in use"], rows)


def step_p99_ms(scenario: Scenario) -> float:
    world = World(scenario)
    controller = TimedController(world.scenario)
    for _ in simulate(world, controller):
        pass
    return float(np.percentile(controller.cpu_ms, 99))


def paper(seeds: range) -> str:
    rows = []
    for name, scenario in PAPER_CASES.items():
        frozen = compare(scenario, PAPER_PLANNERS, seeds)["frozen_share"].mean(axis=1)
        rows.append([f"Video frozen, with {name}", *(f"{share:.1%}" for share in frozen)])
    size = f"{LARGE_SWARM.uavs.count} UAVs and {LARGE_SWARM.subscribers.count:,} people"
    times_ms = [step_p99_ms(variant(LARGE_SWARM, name, seeds[0])) for name in PAPER_PLANNERS]
    label = f"CPU time to plan a {LARGE_SWARM.slot_s:g} s slot for {size}, p99"
    rows.append([label, *(f"{ms:.0f} ms" for ms in times_ms)])
    return table(["in simulation", *(f"`{name}`" for name in PAPER_PLANNERS)], rows)


def solvers(seeds: range) -> str:
    scenario = variant(load_scenario("paper"), "emuo", seeds[0])
    both = [make_solver("native"), make_solver("clarabel")]
    time_ms, objective = race(both, scenario, record(scenario), SOLVER_SLOTS)
    speed_up = float(f"{time_ms[1] / time_ms[0]:.2g}")
    return (
        f"The paper's Algorithm 1 is about {speed_up:,.0f} times as fast on our `native` solver as"
        " in CVXPY with Clarabel.\nTheir mean objectives differ by"
        f" {abs(objective[0] / objective[1] - 1):.2%}."
    )


def draw_picture(seed: int) -> None:
    scenario = next(iter(CROWD_CASES.values()))
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / name for name in CROWD_PLANNERS]
        for folder in folders:
            run_world(World(variant(scenario, folder.name, seed)), folder, overwrite=False)
        save_figure(side_by_side([read_run(folder) for folder in folders]), PICTURE)


def with_passage(page: str, name: str, passage: str) -> str:
    """The page, with new text between the comments that mark this passage."""
    begin, end = f"<!-- headline: {name} -->", "<!-- end -->"
    before, _, rest = page.partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        sys.exit(f"{README} must have {begin}, and then {end}")
    return f"{before}{begin}\n\n{passage}\n\n{end}{after}"


# By the names with which the README marks them.
PARTS = {"crowds": crowds, "backhaul": backhaul, "paper": paper, "solvers": solvers}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the README and its picture")
    parser.add_argument("--only", choices=PARTS, help="measure just this passage")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + SEEDS)
    use_one_core()
    print(machine())
    names = [options.only] if options.only else PARTS
    passages = {name: PARTS[name](seeds) for name in names}
    print("", *passages.values(), sep="\n\n")
    if options.write:
        readme = README.read_text("utf-8")
        for name, passage in passages.items():
            readme = with_passage(readme, name, passage)
        README.write_text(readme, "utf-8")
        if "crowds" in passages:
            draw_picture(seeds[0])
    print(f"\nThat took {time.process_time():.0f} s of CPU.")
