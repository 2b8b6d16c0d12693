"""A slot of a thousand UAVs on one core, and the error of summing far interference coarsely.

python benchmarks/large_swarms.py [--slots 100] [--limits]

`--limits` runs one slot of each planner at the most UAVs and people that a scenario may have.
"""

import argparse
import math
import resource
import sys
import time
from typing import NamedTuple

import numpy as np
from common import Report, use_one_core
from network_scale import alone

from emuo_ros import Controller, Scenario, load_scenario
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.scenario import MOST_UAVS
from emuo_ros.model.state import Layout
from emuo_ros.model.subscribers import MOST_SUBSCRIBERS
from emuo_ros.planning.registry import PLANNERS
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.shadowing import ShadowedChannel
from emuo_ros.sim.world import World

RADIOS = {"realistic": "crowd", "wifi": "hotspot"}
UAVS_PER_KM2 = 1000 / 8**2


class Cost(NamedTuple):
    mean_s: float  # of the controller's step
    p99_s: float
    whole_p99_s: float  # with the simulator
    peak_mb: float


def sized(preset: str, uavs: int, people: int, denser: float = 1, **keys: object) -> Scenario:
    side_m = 1000 * math.sqrt(uavs / UAVS_PER_KM2 / denser)
    size = {"uavs.count": uavs, "subscribers.count": people, "radio.channels": 4}
    return load_scenario(preset, size | {"area.width_m": side_m, "area.height_m": side_m} | keys)


def cost_of(scenario: Scenario) -> Cost:
    world, steps_s = World(scenario), []
    controller, ends_s = Controller(world.scenario), []
    began_s = time.perf_counter()
    for record in simulate(world, controller):
        steps_s.append(record.step_ms / 1000)
        ends_s.append(time.perf_counter())
    p99s = np.percentile([steps_s, np.diff([began_s, *ends_s])], 99, axis=1)
    return Cost(np.mean(steps_s), *p99s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def errors_of(scenario: Scenario) -> list[str]:
    """Against the sum over every UAV, for random places, each served by its strongest link."""
    radio, rng, uavs = scenario.radio_model, np.random.default_rng(0), scenario.uavs.count
    uavs_m, people_m = (rng.uniform(0, scenario.area.width_m, (n, 2)) for n in (uavs, 4000))
    layout = Layout(uavs_m, np.full(uavs, scenario.radio.max_power_mw), np.arange(uavs) % 4)
    all_db, everybody = ShadowedChannel(radio, rng).gain_db(uavs_m, people_m), np.arange(4000)
    own = all_db.argmax(axis=0)
    exact_mbps = radio.link_rates_mbps(layout, all_db)[own, everybody]
    near = Neighbourhood.of(uavs_m, people_m, own)
    gains = NearGains(near, people_m, all_db[near.uav, everybody])
    off = (radio.served_rates_mbps(layout, gains, own) - exact_mbps) / exact_mbps.mean()
    return [f"{off.mean():+.1%}", f"{abs(off).mean():.1%}"]


def check_the_limits(report: Report) -> None:
    for planner in PLANNERS:
        for preset in RADIOS.values() if planner in ("emuo-net", "hover") else ("field",):
            scenario = sized(preset, MOST_UAVS, MOST_SUBSCRIBERS, planner=planner, slots=1)
            cost = alone(cost_of, scenario)
            words = f"{planner} on {preset}: {cost.mean_s:.1f} s, in {cost.peak_mb:.0f} MB"
            report.target(cost.peak_mb < 8000, words)


def check_a_thousand(report: Report, slots: int) -> None:
    rows = []
    for radio, preset in RADIOS.items():
        alone(cost_of, sized(preset, 50, 100, slots=1))  # compiles
        sizes = (100, 2000, slots), (1000, 20_000, slots), (1000, 100_000, max(slots // 10, 1))
        small, large, largest = (alone(cost_of, sized(preset, n, m, slots=s)) for n, m, s in sizes)
        for (uavs, people, _), cost in zip(sizes, (small, large, largest), strict=True):
            times = (f"{time_s:.2f}" for time_s in cost[:3])
            rows.append([radio, f"{uavs:,} x {people:,}", *times, f"{cost.peak_mb:.0f}"])
        ratio = large.p99_s / small.p99_s
        report.target(large.p99_s < 2 and large.peak_mb < 1000, f"{radio}: under a slot and 1 GB")
        report.target(ratio <= 15, f"{radio}: ten times the size takes {ratio:.1f} times as long")
    header = ["radio", "size", "mean s", "p99 s", "p99 s with the simulator", "peak MB"]
    report.table("A step of emuo-net", header, rows)
    rows = [
        [radio, f"{denser * UAVS_PER_KM2:.0f}", *errors_of(sized(preset, 1000, 0, denser))]
        for radio, preset in RADIOS.items()
        for denser in (1, 16)
    ]
    report.table("Errors of rates", ["radio", "UAVs per km²", "of their mean", "of each"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=100)
    parser.add_argument("--limits", action="store_true")
    options, report = parser.parse_args(), Report()
    use_one_core()
    if options.limits:
        check_the_limits(report)
    else:
        check_a_thousand(report, options.slots)
    sys.exit(report.finish())
