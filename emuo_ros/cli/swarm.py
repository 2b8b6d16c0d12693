"""`emuo swarm`."""

import json
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emuo_ros.cli import options, terminal
from emuo_ros.web.endpoint import Endpoint

if TYPE_CHECKING:
    from emuo_ros.model.scenario import Scenario

LONGEST_TEST_FILM_S = 600.0  # which takes 840 MB on the default ladder


def swarm(
    scenario: options.ScenarioArgument = "field",
    out: options.OutOption = None,
    speed: Annotated[
        float, typer.Option(help="Most simulated seconds in a second; mock only.")
    ] = 1.0,
    backend: Annotated[
        str, typer.Option(help="mock, px4, mavlink, onboard, or none for your own.")
    ] = "mock",
    auto_start: Annotated[
        bool, typer.Option("--auto-start", help="Arm real vehicles without waiting for emuo/start.")
    ] = False,
    record: Annotated[bool, typer.Option("--record", help="Also write an MCAP bag.")] = False,
    planner: options.PlannerOption = None,
    solver: options.SolverOption = None,
    seed: options.SeedOption = None,
    assignments: options.SetOption = None,
    overwrite: options.OverwriteOption = False,
    skip_parameter_checks: Annotated[
        bool, typer.Option("--skip-parameter-checks", help="Arm though PX4's set-up fails a check.")
    ] = False,
    video: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Serve this film, from emuo video, to real players."),
    ] = None,
    video_port: Annotated[
        int, typer.Option(min=0, max=65_535, help="Its port; 0 for any that is free.")
    ] = Endpoint().port,
    video_host: Annotated[
        str, typer.Option(help="Its address; 0.0.0.0 lets in every network.")
    ] = Endpoint().host,
    video_cert: Annotated[
        str,
        typer.Option(
            metavar="PEM", help="Off loopback one is made by default; none gives plain HTTP."
        ),
    ] = "",
    video_key: Annotated[
        str, typer.Option(metavar="PEM", help="If the key is not in the certificate's file.")
    ] = "",
    console_port: Annotated[
        int | None,
        typer.Option(min=0, max=65_535, help="Serve the operator's console on this port."),
    ] = None,
    console_host: Annotated[str, typer.Option(help="As --video-host.")] = Endpoint().host,
    console_cert: Annotated[str, typer.Option(metavar="PEM", help="As --video-cert.")] = "",
    console_key: Annotated[str, typer.Option(metavar="PEM", help="As --video-key.")] = "",
    live: Annotated[
        bool,
        typer.Option("--live", help="Serve the console, and a test film if no video is given."),
    ] = False,
    video_live: Annotated[
        str,
        typer.Option(
            metavar="SOURCE", help="Serve live video: a camera, an address, srt, rtmp, or test."
        ),
    ] = "",
) -> None:
    """Run the ROS nodes of swarm.launch.py as processes. Writes a run folder and its report."""
    from emuo_ros.cli import processes
    from emuo_ros.cli.supervisor import Supervisor
    from emuo_ros.ground.run_store import refuse_folder
    from emuo_ros.ground.swarm_nodes import (
        ON_PX4,
        console,
        landing_watch,
        swarm_nodes,
        video_gateway,
    )
    from emuo_ros.planning.controller import Controller

    changes = options.overrides_of(assignments, planner=planner, solver=solver, seed=seed)
    shown = options.video_of(video, video_live)
    world = options.world_of(scenario, changes, bool(video_live))
    folder = out or options.new_folder("swarm")
    real = backend != "mock"
    with tempfile.TemporaryDirectory(prefix="emuo-") as scratch:
        nodes = swarm_nodes(
            world.scenario,
            Path(scratch),
            folder,
            backend,
            speed,
            auto_start,
            record,
            overwrite,
            skip_parameter_checks,
        )
        processes.executables()
        refuse_folder(folder, world.scenario, overwrite, record)
        if shown or (live and backend != "onboard"):
            shown = shown or _test_film(world.scenario, Path(scratch) / "film")
            endpoint = Endpoint(video_host, video_port, video_cert, video_key)
            nodes.append(video_gateway(nodes, world.scenario, shown, endpoint, speed))
        if console_port is not None or live:
            endpoint = Endpoint(console_host, console_port or 0, console_cert, console_key)
            nodes.append(console(nodes, endpoint))
        with terminal.compiling():
            Controller(world.scenario, flown=True)
        terminal.say(
            f"Starting {len(nodes)} nodes on ROS domain {os.getenv('ROS_DOMAIN_ID', '0')}."
        )
        if backend in ON_PX4 and not auto_start:
            terminal.say("Nothing arms until you run: emuo start")
        supervisor = Supervisor(nodes, landing_watch(world.scenario, backend), Path(scratch), real)
        code = supervisor.run(folder, world.scenario.slots)
    _conclude(folder, world.scenario)
    if supervisor.unlanded:
        terminal.say("NOT EVERY VEHICLE WAS SEEN TO LAND. They are named above.")
    raise typer.Exit(code)


def _test_film(scenario: "Scenario", folder: Path) -> Path:
    from emuo_ros.web.video.encoding import make_film

    with terminal.progress("Seconds of test film") as show:
        seconds = min(max(scenario.slots * scenario.slot_s, 10), LONGEST_TEST_FILM_S)
        make_film(None, folder, scenario.video, seconds, show=show)
    return folder


def _conclude(folder: Path, scenario: "Scenario") -> None:
    from emuo_ros.results.report.write import write_report
    from emuo_ros.results.run_format import SUMMARY, slots_stored

    if (folder / SUMMARY).exists():
        terminal.print_summary(
            json.loads((folder / SUMMARY).read_bytes()), folder, scenario.radio_model
        )
    if slots_stored(folder):
        print(f"The report is {write_report(folder)}")
