"""Runs the search as sweeps, so that it uses their workers and resumes as they do."""

import bisect
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.errors import InputError
from emuo_ros.model.geodesy import pads_deg
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.files import replace_file
from emuo_ros.results.run_reader import read_run
from emuo_ros.results.sweep_folder import FORMAT_VERSION, RUNS, SIZE, WHAT_IF, Sweep, folder_name
from emuo_ros.sim.starts import starts_beside
from emuo_ros.sim.world import World
from emuo_ros.studies.sizing import bottlenecks
from emuo_ros.studies.sizing.search import Finding, Verdict, smallest_fleet
from emuo_ros.studies.sizing.supplies import mean_way_home_m, supplies
from emuo_ros.studies.sizing.targets import Targets, Trial
from emuo_ros.studies.sizing.weak_spots import ground_squares
from emuo_ros.studies.sweep import Experiment

FIRST_SEEDS, KEPT_SEEDS = 4, 2
BENCHMARK = "hover"
ALTITUDE = "uavs.altitude_m"

CarryOut = Callable[[Experiment, Path, bool], Sweep]  # the last says whether to keep whole runs


class FleetExperiment(Experiment):
    """A sweep in which `uavs.start` shrinks or grows with the fleet."""

    def scenario_with(self, keys: Mapping[str, Any]) -> Scenario:
        if self.scenario.uavs.start is not None:
            starts_m = starts_beside(World(self.scenario).scenario, keys["uavs.count"])
            keys = {**keys, "uavs.start": starts_m.tolist()}
        return super().scenario_with(keys)


class Sizing:
    """At the scenario's altitude. With `by_altitude`, it shares its sweep with other altitudes."""

    def __init__(
        self,
        source: str,
        overrides: Mapping[str, Any],
        targets: Targets,
        seeds: int,
        by_altitude: bool = False,
    ) -> None:
        self._source, self._overrides = source, overrides
        self._targets, self._seeds = targets, seeds
        self._first_seeds = min(FIRST_SEEDS, seeds)
        self.scenario = scenario = load_scenario(source, overrides)
        if "typical_mbps" in (radio := scenario.radio_model).unmeasured:
            raise InputError(
                f"{source}: on {radio.title} bitrates are fixed, so start from the preset crowd"
            )
        top_mbps = scenario.video.ladder_mbps[-1]
        for option, mbps in (("typical", targets.typical_mbps), ("worst", targets.worst_mbps)):
            if mbps is not None and not 0 < mbps <= top_mbps:
                raise InputError(
                    f"--{option}-mbps: give more than 0, and at most the ladder's top, {top_mbps:g}"
                )
        if targets.frozen_share is not None and not 0 < targets.frozen_share <= 1:
            raise InputError(
                "--frozen-share: give more than 0 and at most 1, such as 0.005 for 0.5%"
            )
        if scenario.uavs.start is None:  # its own count may not even fit
            self._overrides = {**overrides, "uavs.count": 1}
        self._varied = {ALTITUDE: [scenario.uavs.altitude_m]} if by_altitude else {}
        # The benchmark is shown for the chosen altitude only, so it waits for the choice.
        self._planners = [scenario.planner] if by_altitude else [scenario.planner, BENCHMARK]
        self._trials: dict[tuple[str, int], Trial] = {}

    def run(
        self, folder: Path, most: int, carry_out: CarryOut, tell: Callable[[Trial], None]
    ) -> dict[str, Any]:
        """Writes `size.json`, and returns what is in it."""
        return write_size(folder, self.described(self.search(folder, most, carry_out, tell), tell))

    def search(
        self, folder: Path, most: int, carry_out: CarryOut, tell: Callable[[Trial], None]
    ) -> Finding:
        def judge(uavs: int) -> Verdict:
            trial = self._try(uavs, self._first_seeds)
            if trial.may_meet(self._targets) and self._seeds > FIRST_SEEDS:
                trial = self._try(uavs, self._seeds)
            tell(trial)
            return Verdict(trial.meets(self._targets), trial.reached(self._targets))

        self._folder, self._carry_out = folder, carry_out
        self._most, self._fitting = most, self._room(most)
        return smallest_fleet(judge, self._fitting)

    def on_every_seed(self, uavs: int) -> Trial | None:
        """After `search`. None if so many do not fit."""
        return self._try(uavs, self._seeds) if uavs <= self._fitting else None

    def described(self, found: Finding, tell: Callable[[Trial], None]) -> dict[str, Any]:
        """After `search`: what goes into `size.json`."""
        most, room = self._most, self._fitting
        size: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "uavs": found.uavs,
            "best_uavs": found.best,
            "altitude_m": self.scenario.uavs.altitude_m,
        }
        size |= {"planner": self.scenario.planner, "targets": self._targets._asdict()}
        size |= {"limited_by": None, "advice": ""}
        # More UAVs add nothing to a full mesh, so the best fleet says little of an emptier one.
        what_if, for_the_mesh = {}, found.uavs or max(uavs for _, uavs in self._trials)
        if found.uavs is None:
            what_if = self._what_if(found.best, bottlenecks.liftings(self.scenario, found.best))
            if self.scenario.backhaul:
                what_if = self._what_if(for_the_mesh, {"backhaul": {"backhaul": None}}) | what_if
            limit = bottlenecks.limiting(
                {name: t.reached(self._targets) for name, t in what_if.items()}
            )
            limit = ("room" if room < most else "max_uavs") if found.still_rising else limit
            size |= {"limited_by": limit, "advice": bottlenecks.ADVICE[limit]}
        elif found.uavs < room:
            tell(self._try(found.uavs + 1, self._first_seeds))  # what one more would buy
        lighter = self._what_if(for_the_mesh, bottlenecks.lighter_video(self.scenario))
        size["what_if"] = {
            bottlenecks.WHAT_IF[name]: trial.as_json(self._targets)
            for name, trial in (what_if | lighter).items()
        }
        if lighter:
            own = self._trials[self.scenario.planner, for_the_mesh]
            first = [
                run for run in own.runs if run.case["seed"] < self.scenario.seed + self._first_seeds
            ]
            trials = {"now": own._replace(runs=first)} | lighter
            size["video_uavs"] = for_the_mesh
            size["video_mbps"] = {
                way: t.estimates()["typical_mbps"].mean for way, t in trials.items()
            }
        size |= self._details(found.best)
        for (_, uavs), trial in list(self._trials.items()):
            if (BENCHMARK, uavs) not in self._trials:
                self._run([BENCHMARK], uavs, len(trial.runs))
        size["fleets"] = [trial.as_json(self._targets) for _, trial in sorted(self._trials.items())]
        return size

    def _experiment(
        self, planners: Sequence[str], uavs: int, seeds: int, **keys: Any
    ) -> Experiment:
        replaced = tuple(f"{name}." for name in keys)
        kept = {name: v for name, v in self._overrides.items() if not name.startswith(replaced)}
        return FleetExperiment(self._source, kept | keys, planners, [uavs], (), seeds, self._varied)

    def _trial_of(self, sweep: Sweep, planner: str, uavs: int, seeds: int) -> Trial:
        """A folder that is resumed may hold more seeds, which must not change the answer."""
        altitude_m = self.scenario.uavs.altitude_m
        runs = [
            run
            for run in sweep.grouped("planner", "uavs")[planner, uavs]
            if 0 <= run.case["seed"] - self.scenario.seed < seeds
            and run.case.get(ALTITUDE, altitude_m) == altitude_m
        ]
        return Trial(planner, uavs, runs, altitude_m)

    def _try(self, uavs: int, seeds: int) -> Trial:
        self._run(self._planners, uavs, seeds)
        return self._trials[self.scenario.planner, uavs]

    def _run(self, planners: Sequence[str], uavs: int, seeds: int) -> None:
        sweep = self._carry_out(self._experiment(planners, uavs, seeds), self._folder, False)
        self._trials |= {
            (name, uavs): self._trial_of(sweep, name, uavs, seeds) for name in planners
        }

    def _room(self, most: int) -> int:
        """The most UAVs that have somewhere to start on every seed, up to that many."""
        experiment = self._experiment((), 1, 1)

        def is_too_many(uavs: int) -> bool:
            try:
                for seed in range(self.scenario.seed, self.scenario.seed + self._seeds):
                    World(experiment.scenario_with({"uavs.count": uavs, "seed": seed}))
            except InputError:
                return True
            return False

        if not is_too_many(most):
            return most
        return bisect.bisect_left(range(1, most + 1), True, key=is_too_many)

    def _what_if(self, uavs: int, changes: Mapping[str, dict[str, Any]]) -> dict[str, Trial]:
        planner, seeds, trials = self.scenario.planner, self._first_seeds, {}
        for name, keys in changes.items():
            experiment = self._experiment([planner], uavs, seeds, **keys)
            sweep = self._carry_out(
                experiment, self._folder / RUNS / f"{WHAT_IF}-{name}-{uavs}", False
            )
            trials[name] = self._trial_of(sweep, planner, uavs, seeds)
        return trials

    def _details(self, uavs: int) -> dict[str, Any]:
        """From whole runs of that fleet, which stay in the folder."""
        planner = self.scenario.planner
        sweep = self._carry_out(self._experiment([planner], uavs, KEPT_SEEDS), self._folder, True)
        names = [
            folder_name(run.case) for run in self._trial_of(sweep, planner, uavs, KEPT_SEEDS).runs
        ]
        runs = [read_run(self._folder / RUNS / name) for name in names]
        scenario = runs[0].scenario
        battery = scenario.uavs.battery
        return {
            "run": f"{RUNS}/{names[0]}",
            "start": scenario.uavs.start,
            "start_deg": pads_deg(scenario),
            "weak_spots": ground_squares(runs),
            "batteries": battery and supplies(scenario, battery, mean_way_home_m(runs)),
        }


def write_size(folder: Path, size: dict[str, Any]) -> dict[str, Any]:
    replace_file(folder / SIZE, json.dumps(size, indent=1) + "\n")
    return size
