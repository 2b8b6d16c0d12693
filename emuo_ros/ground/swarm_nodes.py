"""The nodes of a swarm, as plain data that both `swarm.launch.py` and `emuo swarm` start."""

import json
import math
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from emuo_ros.flight.envelope import require_flyable
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.bag import rosbag2
from emuo_ros.results.files import replace_file
from emuo_ros.results.run_format import SCENARIO
from emuo_ros.results.stored_scenario import store_scenario
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.libraries import OF_A_SERVER, OF_AN_ENCODER, OF_THE_GATEWAY, require
from emuo_ros.web.video.film import read_film
from emuo_ros.web.video.live.live_source import live_source

BACKENDS = ("mock", "px4", "mavlink", "onboard", "none")
ON_PX4 = ("px4", "mavlink", "onboard")
FIRST_MAVLINK_PORT, MAVLINK_PORTS = 14540, 10  # PX4 SITL's; later instances share the last
FASTEST = 1000.0
TOKEN = "EMUO_CONSOLE_TOKEN"


class Process(NamedTuple):
    executable: str  # in lib/emuo_ros
    name: str
    parameters: dict[str, Any]
    respawn: bool = False  # the flight does not need it, so it is started again if it dies
    environment: Mapping[str, str] = {}


def swarm_nodes(
    scenario: Scenario,
    scratch: Path,
    out: Path,
    backend: str = "mock",
    speed: float = 1.0,
    auto_start: bool = False,
    record: bool = False,
    overwrite: bool = False,
    skip_parameter_checks: bool = False,
) -> list[Process]:
    """The controller comes first. All of them read the resolved scenario, which goes in
    `scratch`."""
    _check(scenario, backend, speed)
    source, mock = scratch / SCENARIO, backend == "mock"
    store_scenario(scratch, scenario)
    shared = {"scenario": str(source), "use_sim_time": mock}
    results = {"out": str(out.resolve()), "overwrite": overwrite}
    ending = {"when_done": "exit" if mock else "return"}
    nodes = [Process("controller", "controller", shared | results | ending)]
    if backend == "onboard":
        _refuse_what_is_the_aircrafts(auto_start, skip_parameter_checks)
        nodes.append(Process("gateway_hub", "gateway_hub", shared | {"out": results["out"]}, True))
    elif backend != "none":  # beside real vehicles, the mock supplies only the people
        own = {"vehicles": mock, "speed": float(speed)}
        nodes.append(Process("mock_swarm", "mock_swarm", shared | own))
    if backend in ("px4", "mavlink"):
        bridge = shared | {"auto_start": auto_start, "skip_parameter_checks": skip_parameter_checks}
        for k in range(scenario.uavs.count):
            link = "dds" if backend == "px4" else f"udpin:127.0.0.1:{FIRST_MAVLINK_PORT + k}"
            nodes.append(
                Process("px4_bridge", f"px4_bridge_{k}", bridge | {"uav": k, "link": link})
            )
    if record:
        rosbag2()
        nodes.append(Process("recorder", "recorder", shared | results))
    return nodes


def video_gateway(
    nodes: list[Process], scenario: Scenario, video: Path | str, endpoint: Endpoint, speed: float
) -> Process:
    """A gateway on the ground, for those nodes. `video` is a film's folder, or a live source."""
    controller, feeds = nodes[0], any(node.executable == "gateway_hub" for node in nodes)
    if feeds:
        refuse_video_across(scenario)
    require(*OF_THE_GATEWAY)
    own = {"use_sim_time": controller.parameters["use_sim_time"], "feeds_aircraft": feeds}
    if isinstance(video, Path):
        read_film(video)
        own["video_dir"] = str(video.resolve())
    else:
        require(*OF_AN_ENCODER)
        live_source(video)
        own["video_live"] = video
    if speed != 1:
        raise InputError("speed: real players need real time, so with video it must be 1")
    return Process(
        "video_gateway", "video_gateway", _serving(controller, "video", endpoint) | own, True
    )


def refuse_video_across(scenario: Scenario) -> None:
    """Where aircraft would fetch video that the plans leave no room for."""
    if scenario.backhaul and scenario.backhaul.video == "on_board":
        raise InputError(
            "video: with backhaul.video: on_board, each aircraft carries the film; give its folder"
            " to onboard.launch.py, or set backhaul.video: cached"
        )


def console(nodes: list[Process], endpoint: Endpoint) -> Process:
    """A console for those nodes. Its token is made here, so that it outlasts a restart."""
    require(*OF_A_SERVER)
    if any(node.parameters.get("video_port") == endpoint.port for node in nodes):
        raise InputError(
            f"the console can arm aircraft, so it may not share port {endpoint.port} with viewers"
        )
    own = _serving(nodes[0], "console", endpoint) | {"show_token": not os.getenv(TOKEN)}
    return Process(
        "console", "console", own, True, {TOKEN: os.getenv(TOKEN) or secrets.token_urlsafe(24)}
    )


def endpoint_parameters(prefix: str, endpoint: Endpoint) -> dict[str, Any]:
    names = (f"{prefix}_{name}" for name in ("host", "port", "cert", "key"))
    return dict(zip(names, endpoint, strict=True))


def _serving(controller: Process, prefix: str, endpoint: Endpoint) -> dict[str, Any]:
    shared = {name: controller.parameters[name] for name in ("scenario", "out")}
    return shared | endpoint_parameters(prefix, endpoint.with_its_port())


def landing_watch(scenario: Scenario, backend: str) -> Process | None:
    """To start when the controller ends, if there are bridges. Any here must outlast it."""
    watch = Process("landing_watch", "landing_watch", {"count": scenario.uavs.count})
    return watch if backend in ON_PX4 else None


def write_parameters(node: Process, scratch: Path) -> Path:
    """As a file, in JSON's part of YAML, where text is always quoted and so stays text."""
    path = scratch / f"{node.name}.parameters.yaml"
    replace_file(
        path, json.dumps({"/**": {"ros__parameters": node.parameters}}, ensure_ascii=False)
    )
    return path


def _refuse_what_is_the_aircrafts(auto_start: bool, skip_parameter_checks: bool) -> None:
    if auto_start:
        raise InputError("auto_start: with bridges on board, only emuo start arms a vehicle")
    if skip_parameter_checks:
        raise InputError("skip_parameter_checks: give it to onboard.launch.py, on each aircraft")


def _check(scenario: Scenario, backend: str, speed: float) -> None:
    if backend not in BACKENDS:
        raise InputError(f"backend: there is no {backend!r}; choose from {', '.join(BACKENDS)}")
    if not (math.isfinite(speed) and 0 < speed <= FASTEST):
        raise InputError(f"speed: must be above 0 and at most {FASTEST:g}, not {speed:g}")
    if backend != "mock" and speed != 1:
        raise InputError(f"speed: only the mock has its own clock; with {backend} it must be 1")
    if backend in ON_PX4:
        require_flyable(scenario)
    if backend == "mavlink" and scenario.uavs.count > MAVLINK_PORTS:
        raise InputError(
            f"uavs.count: PX4 SITL gives only {MAVLINK_PORTS} vehicles a MAVLink port of their own;"
            " use the px4 backend, or start each px4_bridge with its own link"
        )
