"""The ground under a run's map: what stands there, and the rate that could be expected on it."""

import math
from typing import Any

import numpy as np

from emuo_ros.model.channel.rate_map import RateMap
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Layout
from emuo_ros.results.report.labels import MESH_COLOUR, rate_colours
from emuo_ros.results.report.map_data import packed
from emuo_ros.results.report.relief import contours
from emuo_ros.results.run_reader import Run

CELLS, SHADES, MOST_MAPS, MOST_LINKS = 110, 64, 100, 5_000_000


def site_of(scenario: Scenario) -> dict[str, Any]:
    """What `site.js` draws."""
    site_map = scenario.site.map
    obstacles = site_map.footprints[~site_map.solid] if site_map else ()
    return {
        "area_m": [scenario.area.width_m, scenario.area.height_m],
        "buildings": buildings_of(scenario),
        "obstacles": [_rings(footprint) for footprint in obstacles],
        "water": [_rings(water) for water in (site_map.water if site_map else ())],
        "contours": [
            {"height_m": height_m, "line_m": line_m.round(1).tolist()}
            for height_m, line_m in contours(scenario)
        ],
        "credit": scenario.site.map_credit,
        "zones": [zone.model_dump() for zone in scenario.inner_zones],
        "gathering_places": [place.model_dump() for place in scenario.subscribers.gathering_places],
        "fence_m": scenario.area.fence_m,
        "station_m": scenario.backhaul and scenario.backhaul.station.at_m,
        "mesh_colour": MESH_COLOUR,
    }


def buildings_of(scenario: Scenario) -> list[dict[str, Any]]:
    """Lowest first, each with its height and its rings."""
    if (site_map := scenario.site.map) is None:
        return []
    return [
        {"height_m": float(site_map.height_m[n]), "rings": _rings(site_map.footprints[n])}
        for n in np.argsort(site_map.height_m)
        if site_map.solid[n]
    ]


def _rings(polygon: Any) -> list[Any]:
    """The outline, and then any holes."""
    shape = polygon.simplify(0.3)
    return [np.round(ring.coords, 1).tolist() for ring in (shape.exterior, *shape.interiors)]


def rate_maps_of(run: Run) -> dict[str, Any]:
    """`shades` is uint8 `[maps, east, north]`, for some slots: a map costs a link for each cell."""
    grid, uavs, slots = RateMap(run.scenario, CELLS), run.uavs, len(run.slots["slot"])
    count = max(min(MOST_MAPS, MOST_LINKS // (len(grid.xy_m) * run.scenario.uavs.count)), 1)
    shown, maps = range(1, slots + 1, math.ceil(slots / count)), []
    for slot in shown:
        now = uavs["slot"] == slot
        xy_m = np.column_stack([uavs["x_m"][now], uavs["y_m"][now]])
        maps.append(grid.best_mbps(Layout(xy_m, uavs["power_mw"][now], uavs["channel"][now])))
    return {
        "slots": list(shown),
        "shape": grid.shape.tolist(),
        "most_mbps": grid.most_mbps,
        "colours": rate_colours(SHADES),
        "shades": packed((np.array(maps) / grid.most_mbps * (SHADES - 1)).round().astype("u1")),
    }
