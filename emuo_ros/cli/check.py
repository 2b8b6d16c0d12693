"""`emuo check`."""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from emuo_ros.cli import options
from emuo_ros.model.errors import InputError

if TYPE_CHECKING:
    from emuo_ros.inputs.buildings.on_foot import Check
    from emuo_ros.model.scenario import Scenario

PICTURE = "site.png"


def check(
    scenario: options.ScenarioArgument = "field",
    out: options.OutOption = None,
    assignments: options.SetOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Read a scenario and its files without flying. Says what it understood, and draws the site."""
    from emuo_ros.cli.ground_lines import ground_lines
    from emuo_ros.cli.mesh_lines import mesh_lines
    from emuo_ros.inputs.buildings.on_foot import checks
    from emuo_ros.planning.registry import find_planner
    from emuo_ros.results.own_files import refuse_to_replace
    from emuo_ros.results.report.drawing import save_figure
    from emuo_ros.results.report.site_figure import site_figure

    world = options.world_of(scenario, options.overrides_of(assignments))
    find_planner(world.scenario.planner)
    tracks_m = world.tracks_m()
    of_ground = ground_lines(world.scenario, world.uav_start_xy_m)
    of_mesh = mesh_lines(world.scenario, world.uav_start_xy_m, tracks_m)
    for label, words in (*_understood(world.scenario, len(tracks_m)), *of_ground, *of_mesh):
        print(f"{label:<9}{words}")
    to_check = checks(world.scenario, world.uav_start_xy_m)
    for line in _on_foot(world.scenario, to_check):
        print(line)
    path = (out or options.new_folder("check")) / PICTURE
    refuse_to_replace([path], overwrite=overwrite)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_figure(site_figure(world.scenario, world.uav_start_xy_m, tracks_m, to_check), path)
    print(f"The picture is {path}")


def _on_foot(scenario: "Scenario", checks: "list[Check]") -> Iterator[str]:
    """Those with a place are numbered, as in the picture."""
    from emuo_ros.model.geodesy import to_lat_lon_deg

    if scenario.site.map is None:
        return
    yield "\nCheck on foot:"
    numbers, origin = itertools.count(1), scenario.area.origin
    for heading, words, xy_m in checks:
        yield f"{next(numbers) if xy_m else '':>3} {heading:<9}{words}"
        if xy_m and origin:
            lat_deg, lon_deg = to_lat_lon_deg(origin, *xy_m)
            place = f"{xy_m[0]:.0f} m east, {xy_m[1]:.0f} m north: {lat_deg:.5f}, {lon_deg:.5f}"
            yield f"{'':13}at {place}"
    yield f"{'':4}{'Always':<9}trees, cranes, wires and new buildings, which a map may lack\n"


def _understood(scenario: "Scenario", people: int) -> Iterator[tuple[str, str]]:
    from emuo_ros.flight.envelope import require_flyable

    area, uavs, zones = scenario.area, scenario.uavs, scenario.no_fly_zones
    place = "not placed on the Earth"
    if area.origin:
        place = f"from latitude {area.origin.lat_deg:.6f}, longitude {area.origin.lon_deg:.6f}"
    yield "Area", f"{area.width_m:g} x {area.height_m:g} m, {place}"
    if area.fence_m:
        yield "Fence", f"{len(area.fence_m)} corners"
    if scenario.site.map_credit:
        yield "Map", scenario.site.map_credit
    circles = sum(zone.center_m is not None for zone in zones)
    counts = {"circle": circles, "polygon": len(zones) - circles}
    has_obstacles = scenario.site.map and not scenario.site.map.solid.all()
    counts["tall structure" if has_obstacles else "tall building"] = len(scenario.tall_buildings())
    counts |= {"hill": len(scenario.high_ground()), "hollow": len(scenario.low_ground())}
    kinds = [f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count]
    yield "Zones", ", ".join(kinds) or "none"
    battery = f"{uavs.battery.capacity_wh:g} Wh each" if uavs.battery else "never running down"
    starts = "given" if uavs.start else "random"
    yield "UAVs", f"{uavs.count} at {uavs.altitude_m:g} m, from {starts} starts, {battery}"
    yield "People", f"{people}, {'from the trace' if scenario.subscribers.trace else 'simulated'}"
    length_s = scenario.slots * scenario.slot_s
    yield "Time", f"{scenario.slots} slots of {scenario.slot_s:g} s, {length_s:g} s in all"
    yield "Planner", f"{scenario.planner}, on {scenario.radio_model.title}"
    if scenario.radio_model.phones_roam:
        eirp_dbm = 10 * math.log10(scenario.radio.max_power_mw) + scenario.radio.antenna_gain_dbi
        limit = f"up to {eirp_dbm:.0f} dBm EIRP; check what your country allows an aircraft"
        yield "Radio", f"{scenario.radio_model.setup}, {limit}"
    try:
        require_flyable(scenario)
    except InputError as error:
        yield "Not for PX4: ", str(error)
