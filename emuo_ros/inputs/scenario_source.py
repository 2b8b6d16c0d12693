"""The dotted keys that a file gives: a scenario, a ROS parameter file, or a trace."""

from pathlib import Path
from typing import Any

from emuo_ros.inputs.safe_yaml import parse_yaml
from emuo_ros.inputs.text import decode, read_bytes
from emuo_ros.model.errors import InputError
from emuo_ros.model.keys import flattened
from emuo_ros.model.presets import PRESETS

LARGEST_BYTES = 1 << 20
PATH_KEYS = ("subscribers.trace", "site.buildings", "site.terrain", "area.fence")
MAP_SUFFIXES = (".plan", ".geojson", ".osm", ".pbf")
TERRAIN_SUFFIXES = (".tif", ".tiff", ".hgt", ".hgt.zip")
# What a ROS parameter file may hold for a node beside the scenario's keys.
NODE_PARAMETERS = (
    *("use_sim_time", "start_type_description_service", "qos_overrides", "scenario", "out"),
    *("overwrite", "autostart", "when_done", "deadline_share", "odometry_timeout_s"),
    *("subscriber_timeout_s", "speed", "vehicles", "airborne", "faults", "return_after_s"),
    *("uav", "link", "px4_namespace", "auto_start", "skip_parameter_checks", "state_dir"),
    *("video_dir", "video_host", "video_port", "video_cert", "video_key", "video_user"),
    *("video_live", "feeds_aircraft"),
    *("portal_port", "portal_link", "interface", "ctrl_interface", "mesh_interface"),
    *("console_host", "console_port", "console_cert", "console_key", "show_token"),
)


def read_keys(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    """A file's dotted keys, and the line of each."""
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: there is no such file or preset; presets: {', '.join(PRESETS)}")
    if path.suffix.lower() in MAP_SUFFIXES:
        raise InputError(
            f"{path}: this is a map, and no scenario; give it as --set area.fence=FILE,"
            " no_fly_zones=FILE or site.buildings=FILE"
        )
    if path.name.lower().endswith(TERRAIN_SUFFIXES):
        raise InputError(
            f"{path}: this is an elevation file, and no scenario; give it as --set"
            " site.terrain=FILE"
        )
    if (path / "scenario.yaml").is_file():
        raise InputError(f"{path}: this is a folder; name its scenario, {path / 'scenario.yaml'}")
    if path.suffix.lower() not in (".yaml", ".yml"):
        from emuo_ros.inputs.traces import looks_like_trace

        if looks_like_trace(path):
            return {"subscribers.trace": str(path.resolve())}, {}
    document, lines = parse_yaml(decode(path, read_bytes(path, LARGEST_BYTES))[0], str(path))
    if not isinstance(document, dict):
        cause = "is empty" if document is None else "does not hold keys and values"
        raise InputError(f"{path}: the file {cause}; a scenario looks like 'slots: 100'")
    pairs = list(flattened(document))
    in_ros_form = any(".ros__parameters." in name for name, _ in pairs)
    keys: dict[str, Any] = {}
    for full_name, value in pairs:
        name = full_name.rpartition(".ros__parameters.")[2]
        if in_ros_form and name == "scenario":
            name = "preset"
            if isinstance(value, str) and value not in PRESETS:
                raise InputError(
                    f"{path}, line {lines.get(full_name)}: here scenario must be a preset"
                    f" ({', '.join(PRESETS)}), not {value!r}; run that file itself"
                )
        if in_ros_form and name.split(".")[0] in NODE_PARAMETERS:
            continue
        if repr(keys.setdefault(name, value)) != repr(value):
            raise InputError(f"{path}, line {lines.get(full_name)}: {name} is given two values")
    lines = {name.rpartition(".ros__parameters.")[2]: line for name, line in lines.items()}
    return with_whole_paths(keys, path.resolve().parent), lines


def with_whole_paths(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A value that is no path is left for the scenario to refuse."""

    def whole(name: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [whole(name, part) for part in value]
        if not (isinstance(value, str | Path) and value):
            return value
        try:
            return str((folder / Path(value).expanduser()).resolve())
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{name}: {value!r} is not a usable path: {error}") from None

    keys = {"area.fence" if name == "area" and _is_path(v) else name: v for name, v in keys.items()}
    for name, value in keys.items():
        if name in PATH_KEYS or (name in ("uavs.start", "no_fly_zones") and _is_path(value)):
            keys[name] = whole(name, value)
        elif name == "no_fly_zones" and isinstance(value, list | tuple):
            keys[name] = [whole(name, zone) if _is_path(zone) else zone for zone in value]
    return keys


def _is_path(value: Any) -> bool:
    return isinstance(value, str | Path)
