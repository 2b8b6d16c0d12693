"""`emuo video`."""

from pathlib import Path
from typing import Annotated

import typer

from emuo_ros.cli import options, terminal


def video(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the film.")],
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="Anything that ffmpeg reads; by default a test film."
        ),
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=1, max=36_000, help="The length of a test film.")
    ] = 120.0,
    scenario: Annotated[
        str, typer.Option(help="The file or preset whose ladder is made.")
    ] = "field",
    assignments: options.SetOption = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a film that is in the folder.")
    ] = False,
) -> None:
    """Make a film for DASH and HLS, in each bitrate of the scenario's ladder. Needs no ROS."""
    from emuo_ros.inputs.scenario_file import load_scenario
    from emuo_ros.web.video.encoding import make_film

    ladder = load_scenario(scenario, options.overrides_of(assignments)).video
    warnings: list[str] = []
    with terminal.progress("Seconds of film") as show:
        film = make_film(file, out, ladder, seconds, overwrite, show, warnings.append)
    for words in warnings:
        terminal.say(f"Warning: {words}")
    print(f"{out} holds {film.duration_s:.0f} s of film, in {len(film.rungs)} bitrates.")
