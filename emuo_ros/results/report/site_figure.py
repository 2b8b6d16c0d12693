"""A site before any flight: its limits, its starts, where its people go, and what to check."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from emuo_ros.inputs.buildings import on_foot
from emuo_ros.inputs.buildings.outlines import parts_of
from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.sure_reach import sure_reach
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.report.drawing import (
    BUILDING_STYLE,
    CONTOUR_COLOUR,
    FENCE_COLOUR,
    GATHERING_STYLE,
    OBSTACLE_STYLE,
    WATER_STYLE,
    ZONE_STYLE,
    draw_ground,
    draw_polygons,
    new_figure,
)
from emuo_ros.results.report.labels import MESH_COLOUR

MOST_NAMED, MOST_TRACKS, MOST_POINTS = 10, 500, 2000  # the last on each track
DOUBTFUL_STYLE: dict[str, Any] = {"facecolor": "#f0a030", "edgecolor": "#9a5b00", "lw": 0.7}
UNMEASURED_STYLE: dict[str, Any] = {"facecolor": "#ecdfbe", "lw": 0}
UNMAPPED_STYLE: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": "#8a94a1",
    "hatch": "//",
    "lw": 0,
}
RELAYED_STYLE: dict[str, Any] = {
    "facecolor": f"{MESH_COLOUR}22",
    "edgecolor": MESH_COLOUR,
    "lw": 0.5,
}
UNREACHED_STYLE = RELAYED_STYLE | {"facecolor": f"{MESH_COLOUR}55", "hatch": "xx"}


def site_figure(
    scenario: Scenario,
    starts_m: Floats,
    tracks_m: Mapping[str, Floats],
    checks: Sequence[on_foot.Check] = (),
) -> Figure:
    """Each track is `[points, 2]`. One of a single point is somebody who is simulated."""
    area = scenario.area
    height_in = float(np.clip(7 * area.height_m / area.width_m, 3, 9))
    figure, ((ax,),) = new_figure(1, 1, (9.5, height_in + 0.8), "")
    figure.set_layout_engine("compressed")
    draw_ground(ax, scenario)
    ax.add_patch(Rectangle((0, 0), area.width_m, area.height_m, fill=False, color="#5d6978"))
    keys: list = [Patch(fill=False, color="#5d6978", label="Area")]
    if area.fence_m:
        keys.append(Line2D([], [], color=FENCE_COLOUR, label="Fence"))
    if scenario.site.terrain:
        keys.append(
            Line2D([], [], color=CONTOUR_COLOUR, lw=0.6, label="Ground, m above the origin")
        )
    if scenario.inner_zones:
        keys.append(Patch(**ZONE_STYLE, label="No-fly zone"))
    if scenario.subscribers.gathering_places:
        keys.append(Patch(**GATHERING_STYLE, label="Gathering place"))
    keys += _draw_checks(ax, scenario, checks)
    keys += _draw_mesh(ax, scenario)
    starts = "Start" if scenario.uavs.start else "Start, at random"
    keys += ax.plot(*starts_m.T, "D", color="#1b2430", mec="white", ms=9, zorder=5, label=starts)
    named = scenario.subscribers.trace and len(tracks_m) <= MOST_NAMED
    for who, track_m in list(tracks_m.items())[:MOST_TRACKS]:
        style = {"label": who[:24]} if named else {"color": "#2a78c8", "alpha": 0.6}
        shown_m = track_m[:: len(track_m) // MOST_POINTS + 1]
        lines = ax.plot(*shown_m.T, "-o", lw=1.2, ms=4, markevery=[0], **style)
        if named:
            keys += lines
    if tracks_m and not named:
        people = f"{len(tracks_m)} people"
        if len(tracks_m) > MOST_TRACKS:
            people = f"{MOST_TRACKS} of {people}"
        keys.append(Line2D([], [], color="#2a78c8", marker="o", ms=4, label=people))
    # Room round the area, to show what lies just outside it.
    border_m = 0.06 * max(area.width_m, area.height_m)
    ax.set(xlim=(-border_m, area.width_m + border_m), ylim=(-border_m, area.height_m + border_m))
    ax.set(xlabel="East, m", ylabel="North, m")
    legend = figure.legend(keys, [" "] * len(keys), loc="outside right upper", frameon=False)
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set(text=key.get_label(), parse_math=False)  # an id may hold $, or begin with _
    return figure


def _draw_mesh(ax: Axes, scenario: Scenario) -> list[Any]:
    """Shades where the station does not reach. Returns the legend's keys."""
    if scenario.backhaul is None:
        return []
    reach, (x_m, y_m) = sure_reach(scenario), scenario.backhaul.station.at_m
    keys: list[Any] = ax.plot(
        x_m, y_m, "^", c=MESH_COLOUR, mec="w", ms=12, zorder=6, label="Station"
    )
    direct, chained = (reach.within_hops(hops) for hops in (1, scenario.uavs.count))
    for label, region, shade in (
        ("Needs a relay", chained.difference(direct.buffer(0.01)), RELAYED_STYLE),
        ("Beyond the mesh", reach.area.difference(chained.buffer(0.01)), UNREACHED_STYLE),
    ):
        if not region.is_empty:
            draw_polygons(ax, parts_of(region, "Polygon"), shade)
            keys.append(Patch(**shade, label=label))
    return keys


def _draw_checks(ax: Axes, scenario: Scenario, checks: Sequence[on_foot.Check]) -> list[Patch]:
    """Marks what to check on foot. Returns the legend's keys for that and for the map."""
    if (site_map := scenario.site.map) is None:
        return []
    drawn = [
        ("Building", site_map.footprints[site_map.solid], BUILDING_STYLE),
        ("Obstacle, with its reach", site_map.footprints[~site_map.solid], OBSTACLE_STYLE),
        ("Water", site_map.water, WATER_STYLE),
    ]
    unmeasured, doubtful = on_foot.unmeasured(scenario), on_foot.doubtful(scenario)
    marked = [
        ("Building with no height", [one.footprint for one in unmeasured], UNMEASURED_STYLE),
        ("Guess that could matter", [one.footprint for one in doubtful], DOUBTFUL_STYLE),
        ("No map", parts_of(on_foot.unmapped(scenario), "Polygon"), UNMAPPED_STYLE),
    ]
    for _, polygons, style in marked:
        draw_polygons(ax, polygons, style)
    badge = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "#1b2430", "lw": 0.6}
    pointer = {"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
    for number, xy_m in enumerate((check.xy_m for check in checks if check.xy_m), 1):
        turn = 2.4 * number  # the golden angle, so that the numbers of neighbours stand apart
        beside = 16 * np.cos(turn), 16 * np.sin(turn)
        style = {"size": 8, "ha": "center", "va": "center", "bbox": badge, "zorder": 6}
        ax.annotate(
            str(number), xy_m, beside, textcoords="offset points", arrowprops=pointer, **style
        )
    return [Patch(**style, label=label) for label, shown, style in drawn + marked if len(shown)]
