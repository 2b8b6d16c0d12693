"""`launch_plan`: tells a launch file which nodes to start.

A launch file runs in the system's Python, which cannot read a scenario. It gives its arguments as
JSON on standard input, a folder for the nodes' files, and `onboard` if it is that one. The answer
is `plan.json` in the folder.
"""

import json
import sys
from pathlib import Path
from typing import Any

from emuo_ros.cli import options
from emuo_ros.ground.onboard_nodes import Aircraft
from emuo_ros.ground.run_store import refuse_folder
from emuo_ros.ground.swarm_nodes import (
    Process,
    console,
    landing_watch,
    swarm_nodes,
    video_gateway,
    write_parameters,
)
from emuo_ros.model.errors import InputError
from emuo_ros.web.endpoint import Endpoint

SWITCHES = ("auto_start", "record", "overwrite", "skip_parameter_checks")


def plan_of(given: dict[str, str], scratch: Path) -> dict[str, Any]:
    out = Path(given["out"]) if given["out"] else options.new_folder("swarm")
    changes = {name: given[name] for name in ("planner", "solver") if given[name]}
    live = given["video_live"]
    video = options.video_of(Path(given["video"]) if given["video"] else None, live)
    scenario = options.world_of(given["scenario"], changes, bool(live)).scenario
    speed = _number(given, "speed")
    switches = {name: given[name].lower() == "true" for name in SWITCHES}
    nodes = swarm_nodes(scenario, scratch, out, given["backend"], speed, **switches)
    refuse_folder(out, scenario, switches["overwrite"], switches["record"])
    if video:
        nodes.append(video_gateway(nodes, scenario, video, _endpoint(given, "video"), speed))
    if given["console_port"]:
        nodes.append(console(nodes, _endpoint(given, "console")))
    watch = landing_watch(scenario, given["backend"])
    return {
        "out": str(out),
        "nodes": [_described(node, scratch) for node in nodes],
        "watch": watch and _described(watch, scratch),
    }


def onboard_plan_of(given: dict[str, str], scratch: Path) -> dict[str, Any]:
    scenario = options.world_of(given["scenario"], {}).scenario
    aircraft = Aircraft(scenario, _number(given, "uav", int), scratch)
    skips = given["skip_parameter_checks"].lower() == "true"
    nodes = [
        aircraft.bridge(given["link"], given["px4_namespace"], skips),
        aircraft.access_point(given["interface"], given["ctrl_interface"], given["mesh_interface"]),
    ]
    if given["video"] != "none":
        portal = _number(given, "portal_port", int), given["portal_link"]
        endpoint = _endpoint(given, "video")
        try:
            nodes.append(aircraft.gateway(given["video"], endpoint, *portal))
        except InputError as error:  # the aircraft may be in the air, and needs its bridge
            print(f"No gateway starts, so no video is served: {error}", file=sys.stderr)
    return {"nodes": [_described(node, scratch) for node in nodes]}


def _described(node: Process, scratch: Path) -> dict[str, Any]:
    return node._asdict() | {"parameters": str(write_parameters(node, scratch))}


def _number(given: dict[str, str], name: str, kind: type = float) -> Any:
    try:
        return kind(given[name])
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{name}: give {wanted}, not {given[name]!r}") from None


def _endpoint(given: dict[str, str], prefix: str) -> Endpoint:
    host, certificate, key = (given[f"{prefix}_{name}"] for name in ("host", "cert", "key"))
    return Endpoint(host, _number(given, f"{prefix}_port", int), certificate, key)


def main() -> int:
    scratch, plan = Path(sys.argv[1]), onboard_plan_of if sys.argv[2:] == ["onboard"] else plan_of
    try:
        (scratch / "plan.json").write_text(json.dumps(plan(json.load(sys.stdin), scratch)))
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0
