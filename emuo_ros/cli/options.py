"""The arguments that several commands share."""

import itertools
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emuo_ros.model.errors import InputError

if TYPE_CHECKING:
    from emuo_ros.sim.world import World

LIVE_SEGMENTS = 3  # behind the source, as RFC 8216 has a player begin

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]", help="A YAML file, a trace, or a preset: field, crowd or paper."
    ),
]
OutOption = Annotated[
    Path | None, typer.Option("--out", help="The folder for the results; by default new, in runs/.")
]
PlannerOption = Annotated[
    str | None,
    typer.Option(
        "--planner",
        help=(
            "emuo-plus, emuo-net, hover, emuo, nnas, sude, sumtp, cutr, cumtp or"
            " package.module:Class. By default the scenario's."
        ),
    ),
]
SolverOption = Annotated[
    str | None, typer.Option("--solver", help="native (the default), clarabel or mosek.")
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", help="Fixes walkers, bitrates and starts.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key, such as uavs.count=6."),
]
OverwriteOption = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace earlier results in the folder, and nothing else."),
]


def overrides_of(assignments: list[str] | None, **options: Any) -> dict[str, Any]:
    """Those of `--set`, then the options that were given, such as `planner`."""
    from emuo_ros.inputs.scenario_file import parse_overrides

    given = {name: value for name, value in options.items() if value is not None}
    return parse_overrides(assignments or []) | given


def world_of(source: str, overrides: dict[str, Any], is_live: bool = False) -> "World":
    """Load a scenario, and say how its trace was read. Live video gets a delay, if it has none."""
    from emuo_ros.inputs.scenario_file import load_scenario
    from emuo_ros.model.scenario import LONGEST_LIVE_DELAY_S
    from emuo_ros.sim.world import World

    scenario = load_scenario(source, overrides)
    if is_live and scenario.video.live_delay_s is None:
        delay_s = min(LIVE_SEGMENTS * scenario.video.segment_s, LONGEST_LIVE_DELAY_S)
        scenario = load_scenario(source, overrides | {"video.live_delay_s": delay_s})
    try:
        world = World(scenario)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    for note in world.notes:
        print(note, file=sys.stderr)
    return world


def video_of(film: Path | None, live: str) -> Path | str | None:
    """A film's folder, or a live source."""
    if film and live:
        raise InputError("video: give a film or a live source, and not both")
    return film or live or None


def new_folder(kind: str) -> Path:
    """A folder in runs/ that does not exist yet."""
    stem = f"{kind}-{time.strftime('%Y%m%d-%H%M%S')}"
    folders = (Path("runs") / (f"{stem}-{n}" if n > 1 else stem) for n in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())
