"""The radio for RViz: ground, buildings, channels, links, expected rate and bitrates."""

import itertools
from collections import deque

import numpy as np
from visualization_msgs.msg import Marker

from emuo_ros.ground.slot_loop import SlotOutcome
from emuo_ros.model.channel.rate_map import RateMap
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Layout
from emuo_ros.nodes.controller.shapes import Vertex, from_hex, marker_of, on_ground
from emuo_ros.results.report.labels import CHANNEL_COLOURS, rate_colours
from emuo_ros.results.report.relief import contours

MAP_CELLS, SHADES = 32, 32
HISTORY_SLOTS, MOST_HISTORIES = 10, 200
MOST_WALLS = 4000
STONE, EARTH, WHITE = (0.55, 0.57, 0.6), (0.6, 0.45, 0.25), (1.0, 1.0, 1.0)


def building_markers(scenario: Scenario) -> list[Marker]:
    """Each roof's outline and its corners down to the ground. Of a large town, the tallest."""
    if (buildings := scenario.site.map) is None:
        return []
    edges: list[Vertex] = []
    for n in np.argsort(-buildings.height_m):
        if len(edges) >= 4 * MOST_WALLS:
            break
        outline = buildings.footprints[n].simplify(1.0)
        roof_m = buildings.base_m[n] + buildings.height_m[n]
        for ring in (outline.exterior, *outline.interiors):
            corners = on_ground(scenario.site, ((complex(*xy), 0.0) for xy in ring.coords))
            for (a, foot_m), (b, _) in itertools.pairwise(corners):
                edges += [(a, foot_m), (a, roof_m), (a, roof_m), (b, roof_m)]
    return [marker_of("buildings", Marker.LINE_LIST, 0.5, STONE, edges)]


def ground_markers(scenario: Scenario) -> list[Marker]:
    """The terrain's contours, each at its height."""
    ends = [
        (complex(*xy), height_m)
        for height_m, line_m in contours(scenario)
        for piece in itertools.pairwise(line_m)
        for xy in piece
    ]
    return [marker_of("ground", Marker.LINE_LIST, 0.7, EARTH, ends)] if ends else []


class NetworkMarkers:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._map = scenario, RateMap(scenario, MAP_CELLS)
        self._size_m = max(scenario.area.width_m, scenario.area.height_m) / 100
        self._shades = list(map(from_hex, rate_colours(SHADES)))
        self._history = deque[dict[str, float]](maxlen=HISTORY_SLOTS)

    def markers(self, turn: SlotOutcome) -> list[Marker]:
        plan, people, up_m = turn.plan, turn.tick.people, self._scenario.uavs.altitude_m
        uavs = [(complex(*xy), up_m) for xy in plan.start_xy_m]
        colours = [from_hex(CHANNEL_COLOURS[c % len(CHANNEL_COLOURS)]) for c in plan.channel]
        rows = zip(plan.served_by, people.xy_m, people.located, strict=False)
        links = [(k, complex(*xy)) for k, xy, is_located in rows if k >= 0 and is_located]
        feet = on_ground(self._scenario.site, ((at, 0.0) for _, at in links))
        ends = (end for (k, _), foot in zip(links, feet, strict=True) for end in (uavs[k], foot))
        tints = (colours[k] for k, _ in links for _ in range(2))
        return [
            marker_of("uavs", Marker.CUBE_LIST, 2 * self._size_m, WHITE, uavs, colours),
            marker_of("links", Marker.LINE_LIST, self._size_m / 20, WHITE, ends, tints),
            self._rates(turn),
            self._bitrates(turn),
        ]

    def _rates(self, turn: SlotOutcome) -> Marker:
        plan, grid = turn.plan, self._map
        share = (
            grid.best_mbps(Layout(plan.start_xy_m, plan.power_mw, plan.channel)) / grid.most_mbps
        )
        shades = (self._shades[n] for n in (share * (SHADES - 1)).round().astype(int))
        tiles = on_ground(self._scenario.site, ((complex(*xy), -1.0) for xy in grid.xy_m))
        marker = marker_of("expected rate", Marker.CUBE_LIST, 1.0, WHITE, tiles, shades)
        marker.scale.x, marker.scale.y = grid.cell_m.tolist()
        return marker

    def _bitrates(self, turn: SlotOutcome) -> Marker:
        """A small graph over each person: time runs from west to east, and bitrate is up."""
        people, step_m = turn.tick.people, 3 * self._size_m / HISTORY_SLOTS
        per_mbps = 6 * self._size_m / self._scenario.video.ladder_mbps[-1]
        self._history.append(dict(zip(people.ids, people.bitrate_mbps.tolist(), strict=True)))
        lines: list[Vertex] = []
        shown = np.flatnonzero(people.located)[:MOST_HISTORIES]
        floors_m = self._scenario.site.ground_m(people.xy_m[shown]) + self._size_m
        for i, floor_m in zip(shown, floors_m, strict=True):
            who, xy = people.ids[i], people.xy_m[i]
            graph = [
                (complex(*xy) - age * step_m, floor_m + per_mbps * then[who])
                for age, then in enumerate(reversed(self._history))
                if who in then
            ]
            lines += itertools.chain.from_iterable(itertools.pairwise(graph))
        return marker_of("bitrates", Marker.LINE_LIST, self._size_m / 8, WHITE, lines)
