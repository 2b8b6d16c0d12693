"""`emuo size`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emuo_ros.cli import options, terminal
from emuo_ros.cli.sweep import JobsOption, SchedulerOption, carry_out
from emuo_ros.model.errors import InputError

if TYPE_CHECKING:
    from emuo_ros.results.sweep_folder import Sweep
    from emuo_ros.studies.sizing.targets import Trial
    from emuo_ros.studies.sweep import Experiment


def size(
    scenario: Annotated[str, typer.Argument(help="A YAML file on the realistic radio, or crowd.")],
    typical_mbps: Annotated[float, typer.Option(help="The least geometric mean of bitrates.")],
    worst_mbps: Annotated[
        float | None, typer.Option(help="What all but one in twenty must get.")
    ] = None,
    frozen_share: Annotated[
        float | None, typer.Option(help="The most, such as 0.005 for 0.5%.")
    ] = None,
    out: options.OutOption = None,
    seeds: Annotated[int, typer.Option(min=2, help="On which a fleet must meet the targets.")] = 8,
    max_uavs: Annotated[int, typer.Option(min=1, max=256, help="The largest fleet to try.")] = 32,
    planner: options.PlannerOption = None,
    assignments: options.SetOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: options.OverwriteOption = False,
    altitudes: Annotated[
        str | None, typer.Option(help="Metres to choose from, such as 40,60,90,120.")
    ] = None,
) -> None:
    """Find the smallest fleet that meets the targets, or exit 1. Give it again to resume."""
    from emuo_ros.results.report.write import write_report
    from emuo_ros.studies.sizing.altitude_choice import AltitudeSizing
    from emuo_ros.studies.sizing.study import Sizing
    from emuo_ros.studies.sizing.targets import Targets

    targets = Targets(typical_mbps, worst_mbps, frozen_share)
    folder = out or options.new_folder("size")
    overrides = options.overrides_of(assignments, planner=planner)
    if not overwrite:
        _refuse_the_other_kind(folder, by_altitude=altitudes is not None)
    sizing: Sizing | AltitudeSizing
    if altitudes is None:
        sizing = Sizing(scenario, overrides, targets, seeds)
    else:
        sizing = AltitudeSizing(scenario, overrides, targets, seeds, _altitudes_m(altitudes))
        for altitude_m, why in sizing.refused.items():
            terminal.say(f"{altitude_m:3g} m  not allowed: {why}")

    def run(experiment: "Experiment", where: Path, keep_runs: bool) -> "Sweep":
        nonlocal overwrite
        afresh, overwrite = overwrite, False
        return carry_out(experiment, where, jobs, scheduler, afresh, keep_runs, folder)

    def tell(trial: "Trial") -> None:
        typical, worst, frozen = trial.estimates().values()
        at = f"{trial.altitude_m:3g} m  " if altitudes else ""
        terminal.say(
            f"{at}UAVs: {trial.uavs:2}  typical {typical.mean:.2f} ±{typical.ci95:.2f} Mb/s, worst"
            f" {worst.mean:.2f}, frozen {frozen.mean:.2%}, on {len(trial.runs)} seeds"
        )

    found = sizing.run(folder, max_uavs, run, tell)
    print(*filter(None, _answer(found, folder)), sep="\n")
    print(f"The report is {write_report(folder)}")
    raise typer.Exit(int(found["uavs"] is None))


def _altitudes_m(text: str) -> list[float]:
    try:
        altitudes_m = [float(part) for part in text.split(",")]
        if all(0 < altitude_m < math.inf for altitude_m in altitudes_m):
            return altitudes_m
    except ValueError:
        pass
    raise InputError(f"--altitudes {text}: give metres above 0, with commas, such as 40,60,90,120")


def _refuse_the_other_kind(folder: Path, by_altitude: bool) -> None:
    from emuo_ros.results.sweep_folder import MANIFEST, read_sweep
    from emuo_ros.studies.sizing.study import ALTITUDE

    if (folder / MANIFEST).exists() and (ALTITUDE in read_sweep(folder).axes) != by_altitude:
        raise InputError(
            f"{folder} was made {'without' if by_altitude else 'with'} --altitudes; choose another"
            " --out, or add --overwrite"
        )


def _answer(found: dict[str, Any], folder: Path) -> Iterator[str]:
    from emuo_ros.results.report.altitude_trade import choice_words
    from emuo_ros.results.report.size_page import battery_words, verdict_words, video_words
    from emuo_ros.results.run_format import SCENARIO

    if "altitudes" in found:
        yield from _trade_table(found)
    yield from (verdict_words(found), choice_words(found), video_words(found), battery_words(found))
    if found["start_deg"]:
        for k, ((x_m, y_m), (lat_deg, lon_deg)) in enumerate(
            zip(found["start"], found["start_deg"], strict=True)
        ):
            yield f"Pad {k}: {x_m:.0f} m east, {y_m:.0f} m north: {lat_deg:.6f}, {lon_deg:.6f}"
    if "altitudes" in found:
        yield f"The scenario is {folder / found['run'] / SCENARIO}"


def _trade_table(found: dict[str, Any]) -> Iterator[str]:
    from emuo_ros.results.report.altitude_trade import headings, rows

    titles = headings(found)
    yield f"\nThe measures are those of a fleet of {found['best_uavs']}, on the same seeds."
    yield "  ".join(titles)
    for _, cells, remark in rows(found):
        padded = (cell.rjust(len(title)) for cell, title in zip(cells, titles, strict=False))
        yield "  ".join([*padded, remark])
