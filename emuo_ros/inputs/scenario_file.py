"""A scenario from a preset or a YAML file, with keys overridden."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from emuo_ros.inputs.safe_yaml import parse_yaml
from emuo_ros.inputs.scenario_errors import explained
from emuo_ros.inputs.scenario_source import read_keys, with_whole_paths
from emuo_ros.model.degree_keys import (
    DegreeKeys,
    gathering_places_in_degrees,
    is_in_degrees,
    station_keys,
)
from emuo_ros.model.errors import InputError
from emuo_ros.model.keys import all_keys, flattened
from emuo_ros.model.presets import PRESETS
from emuo_ros.model.provenance import Provenance
from emuo_ros.model.scenario import Area, Scenario
from emuo_ros.model.section import Section

TWINS = (
    ("area.fence", "area.fence_deg", "area.fence_m"),
    ("uavs.start", "uavs.start_deg"),
    ("backhaul.station.at_m", "backhaul.station.at_deg"),
)


def load_scenario(
    source: str | Path = "field", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a preset, a YAML file or a trace. `overrides` has dotted keys, such as `uavs.count`.

    Further files are named relative to that one, or in `overrides` to the current folder. Raises
    `InputError`, which names the file, the line and the cause.
    """
    own, lines = ({"preset": source}, {}) if source in PRESETS else read_keys(Path(source))
    changes = with_whole_paths(dict(flattened(overrides or {})), Path.cwd())
    preset = changes.pop("preset", own.pop("preset", "field"))
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(
            f"{source}: preset: there is no {preset!r}; choose from {', '.join(PRESETS)}"
        )
    keys: dict[str, Any] = {}
    for layer in PRESETS[preset], own, changes:
        for twins in TWINS:
            _make_way(keys, [name for name in twins if layer.get(name) is not None], twins, source)
        for name, value in layer.items():
            _put(keys, name, value, str(source))
    drawn = Provenance()
    try:
        if _is_drawn(keys):
            from emuo_ros.inputs.sites.drawn_site import place_site

            drawn = place_site(keys, _area_of)
        scenario = _with_its_map(keys)
    except ValidationError as error:
        raise InputError(explained(error, str(source), lines, changes)) from None
    notes = drawn.notes
    if scenario.site.terrain is not None:
        scenario, of_terrain = _on_its_ground(scenario)
        notes += of_terrain
    if site_map := scenario.site.map:
        from emuo_ros.inputs.buildings import check_buildings

        check_buildings(scenario, site_map)
    files = () if source in PRESETS else (Path(source).resolve(),)
    return scenario.with_provenance(Provenance(files + drawn.files, notes))


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """The arguments of `--set`: each is `key.path=value`, with the value in YAML."""
    overrides = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not (equals and name.strip() and text.strip()):
            raise InputError(f"--set {assignment}: write key.path=value, such as uavs.count=6")
        overrides[name.strip()] = parse_yaml(text, f"--set {name}")[0]
    return overrides


def _with_its_map(keys: dict[str, Any]) -> Scenario:
    scenario = Scenario.model_validate(keys)
    if scenario.site.buildings is None:
        return scenario
    from emuo_ros.inputs.buildings import with_buildings

    return with_buildings(scenario)


def _on_its_ground(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """Also returns notes on the ground."""
    from emuo_ros.inputs.terrain import altitudes, with_terrain

    scenario, note = with_terrain(_with_its_area(scenario))
    ground = scenario.site.ground
    assert ground is not None
    altitudes.refuse_altitude(scenario, ground)
    return scenario, (note, *altitudes.notes(scenario, ground))


def _area_of(keys: dict[str, Any]) -> Area:
    return _with_its_area(_with_its_map(keys)).area


def _with_its_area(scenario: Scenario) -> Scenario:
    """As a run would have it, with what is left open taken from the trace."""
    is_fixed = scenario.area.origin and {"width_m", "height_m"} <= scenario.area.model_fields_set
    if is_fixed or not scenario.subscribers.trace:
        return scenario
    from emuo_ros.inputs.traces import read_trace

    traced = read_trace(scenario).scenario
    corner = {"trace_corner_m": traced.subscribers.trace_corner_m}
    people = scenario.subscribers.model_copy(update=corner)
    return scenario.model_copy(update={"area": traced.area, "subscribers": people})


def _is_drawn(keys: dict[str, Any]) -> bool:
    """Whether any of the site is in degrees or in a file. What is malformed is left for later."""
    area, uavs, zones = (keys.get(name) or {} for name in ("area", "uavs", "no_fly_zones"))
    zones = [zones] if isinstance(zones, str) else zones or []
    if not (isinstance(area, dict) and isinstance(uavs, dict) and isinstance(zones, list | tuple)):
        return False
    named = (
        area.get("fence"),
        area.get("fence_deg"),
        uavs.get("start_deg"),
        station_keys(keys).get("at_deg"),
    )
    return (
        any(value is not None for value in named)
        or isinstance(uavs.get("start"), str)
        or any(isinstance(zone, str) or is_in_degrees(zone) for zone in zones)
        or bool(gathering_places_in_degrees(keys))
    )


def _make_way(keys: dict[str, Any], given: list[str], twins: tuple[str, ...], source: Any) -> None:
    """A thing that is given anew replaces the old one, in whichever form that was."""
    if len(given) > 1:
        raise InputError(f"{source}: give either {given[0]} or {given[1]}, and not both")
    for *sections, name in (twin.split(".") for twin in twins if given):
        holder: Any = keys
        for section in sections:
            holder = holder.get(section) if isinstance(holder, dict) else None
        if isinstance(holder, dict):
            holder.pop(name, None)


def _put(keys: dict[str, Any], name: str, value: Any, source: str) -> None:
    *sections, last = name.split(".")
    if value is None and name in _SECTIONS:  # a heading whose keys are all commented out
        return
    if (
        name in ("uavs.start", "uavs.start_deg", "area.fence_m", "area.fence_deg")
        and isinstance(value, list)
        and value
        and all(isinstance(v, int | float) for v in value)
    ):
        value = [value[n : n + 2] for n in range(0, len(value), 2)]  # ROS has no lists of lists
    for section in sections:
        if keys.get(section) is None:
            keys[section] = {}
        keys = keys[section]
        if not isinstance(keys, dict):
            raise InputError(f"{source}: {name}: {section} is a value, and has no keys of its own")
    if value is None and name in _ONLY_WHEN_READ:
        keys.pop(last, None)
    else:
        keys[last] = copy.deepcopy(value)


_SECTIONS = {name for name, field in all_keys() if isinstance(field.default, Section)}
_ONLY_WHEN_READ = {name for name, field in all_keys(DegreeKeys) if field.description}
