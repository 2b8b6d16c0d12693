"""The routes that a vehicle flies without the controller, and the distance between two of them.

Every leg is either vertical or level. The way home first drops a full separation below the swarm,
straight down through airspace that is already the vehicle's own, and crosses there. So it is clear
of the vehicles that still serve or hold, even if it can hear none of them. It goes round hills,
buildings and obstacles that reach that layer. If they leave no way, it crosses as far above the
swarm. Ways that keep under `uavs.max_height_m` come before all that do not.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from emuo_ros.flight.layers import LOWEST_CROSSING_M, Layer, as_rows, layers_m, return_layers
from emuo_ros.flight.link import Spot
from emuo_ros.flight.places import OVERHEAD_M, Places
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.zones import zone_clearance_m

HANDOVER_M = 8.0  # above the home: from here the autopilot's own landing finds the ground
SAMPLE_M = 2.0  # between the points of a leg at which the ground is looked up

Route = tuple[Spot, ...]


class Routes:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._altitude_m = scenario, scenario.uavs.altitude_m
        self._layers, self.places = return_layers(scenario), Places(scenario)

    def up(self, here: Spot) -> Route:
        return (Spot(here.xy_m, self._altitude_m),)

    def can_join(self, here: Spot) -> bool:
        """Whether the ground and its buildings let it take the swarm's height on the spot."""
        scenario, is_above = self._scenario, here.z_m > self._altitude_m + OVERHEAD_M
        if scenario.site.ground is None and not (is_above and scenario.tall_buildings()):
            return True
        margin_m = scenario.margins.tracking_m if is_above else 0.0
        return bool(zone_clearance_m(scenario.zones_at(), as_rows([here.xy_m]))[0] > margin_m)

    def rejoins(self, here: Spot, home: Spot) -> Iterator[Route]:
        """Ways to the swarm's height somewhere near, for a vehicle that cannot join on the spot."""
        for route in self._ways(here, home, [[at] for at in self.places.open_air(here.xy_m)]):
            yield (*route[:-1], *self.up(route[-1]))

    def down(self, here: Spot, home: Spot) -> Route:
        return (Spot(here.xy_m, min(here.z_m, self._handover_m(here.xy_m, home))),)

    def landing(self, here: Spot, home: Spot) -> Route:
        """Straight down, or aside if an obstacle, water or a steep slope is below."""
        site, places, straight = self._scenario.site, self.places, self.down(here, home)
        top_m = site.top_m(here.xy_m, self._scenario.margins.tracking_m)
        if abs(here.xy_m - home.xy_m) < OVERHEAD_M or here.z_m < top_m:  # and must not climb
            return straight
        if places.is_hazard(here.xy_m):
            spots_m = sorted(places.clear_ground(here.xy_m), key=places.is_steep)
            return next(self._ways(here, home, [[at] for at in spots_m]), straight)
        if places.is_steep(here.xy_m) and here.z_m > top_m + HANDOVER_M:
            courses = [[at] for at in places.gentle_ground(here.xy_m)]
            return next(self._ways(here, home, courses, may_be_too_high=False), straight)
        return straight

    def home(self, here: Spot, home: Spot) -> Route | None:
        """None if the no-fly zones leave no way."""
        return next(self._ways(here, home, [[home.xy_m]]), None)

    def detours(self, here: Spot, home: Spot) -> Iterator[Route]:
        """Other ways home, for when the first stays blocked: by a point to one side."""
        via_m = self.places.ring(here.xy_m) + self.places.ring((here.xy_m + home.xy_m) / 2)
        yield from self._ways(here, home, [[at, home.xy_m] for at in via_m], sidestep=True)

    def diversions(self, here: Spot, home: Spot, near_m: complex) -> Iterator[Route]:
        """Ways down somewhere else: at or beside a point, or else on the nearest clear ground."""
        places = self.places
        spots_m = places.landable([near_m, *places.ring(near_m)]) or places.clear_ground(near_m)
        spots_m.sort(key=lambda at_m: (places.crowding(at_m), places.is_steep(at_m)))
        yield from self._ways(here, home, [[at] for at in spots_m], sidestep=True)

    def _ways(
        self,
        here: Spot,
        home: Spot,
        courses: list[list[complex]],
        sidestep: bool = False,
        may_be_too_high: bool = True,
    ) -> Iterator[Route]:
        """For each course, which is the points to fly by, a way in each layer that has one."""
        heights_m = layers_m(self._scenario, home)
        layers = [layer for layer in self._layers if layer.z_m in heights_m]
        for course_m in courses:
            if len(course_m) == 1 and abs(here.xy_m - course_m[0]) < OVERHEAD_M:
                above = Spot(course_m[0], here.z_m)
                yield (above, *self.down(above, home))
                continue
            for layer in layers:
                if not layer.too_high:
                    yield from self._ways_in(layer, here, home, course_m, sidestep)
        for course_m, layer in itertools.product(courses, layers):
            if layer.too_high and may_be_too_high:
                yield from self._ways_in(layer, here, home, course_m, sidestep)

    def _ways_in(
        self, layer: Layer, here: Spot, home: Spot, course_m: list[complex], sidestep: bool
    ) -> Iterator[Route]:
        """One or none. With `sidestep`, also one that changes layer late."""
        way_m = [here.xy_m]
        for goal_m in course_m:
            if (corners_m := layer.corners_m(way_m[-1], goal_m)) is None:
                return
            way_m += [*corners_m, goal_m]
        # Already below its layer, it has no reason to climb, unless something is in the way.
        is_low = here.z_m < layer.z_m < self._altitude_m
        z_m = here.z_m if is_low and self._is_open(way_m, here.z_m, home) else layer.z_m
        crossing = [Spot(at, z_m) for at in way_m]
        onward = (*crossing[1:], *self.down(crossing[-1], home))
        yield (crossing[0], *onward)
        if sidestep and self._is_open(way_m[:2], here.z_m, home):
            yield (Spot(way_m[1], here.z_m), *onward)

    def _is_open(self, way_m: list[complex], z_m: float, home: Spot) -> bool:
        """Whether a way can be flown at a height that is not its layer's."""
        site = self._scenario.site
        if site.buildings is not None or z_m < home.z_m + LOWEST_CROSSING_M:
            return False
        if site.ground is None:
            return True
        legs_m = [
            np.linspace(a, b, math.ceil(abs(b - a) / SAMPLE_M) + 1)
            for a, b in itertools.pairwise(way_m)
        ]
        under_m, reach_m = (
            as_rows(np.concatenate(legs_m)),
            self._scenario.margins.tracking_m + SAMPLE_M,
        )
        highest_m = site.ground.highest_m(under_m, reach_m).max()
        tallest_m = z_m - site.ground.lowest_m(under_m).min()
        max_height_m = self._scenario.uavs.max_height_m or math.inf
        return bool(z_m >= highest_m + site.clearance_m and tallest_m <= max_height_m)

    def _handover_m(self, xy_m: complex, home: Spot) -> float:
        """Above what it would come down on. Only its home's height has been measured."""
        site, margin_m = self._scenario.site, self._scenario.margins.tracking_m
        if abs(xy_m - home.xy_m) < OVERHEAD_M:
            return home.z_m + HANDOVER_M
        if site.ground is not None:
            return site.top_m(xy_m, margin_m) + max(HANDOVER_M, site.clearance_m)
        if site.map is None:
            return home.z_m + HANDOVER_M
        ground_m = home.z_m - site.map.roof_m(home.xy_m)
        return max(site.map.top_m(xy_m, margin_m), ground_m) + HANDOVER_M


def highest_layer_m(scenario: Scenario, home: Spot) -> float:
    """The highest that a vehicle from this home may be flown."""
    return max(scenario.uavs.altitude_m, *layers_m(scenario, home))


def gap_m(one: Sequence[Spot], other: Sequence[Spot], stray_m: float = 0.0) -> float:
    """The least distance between two chains of vertical or level legs. A lone spot is a chain.

    They are taken to be `stray_m` nearer side by side than they are, since wind blows sideways.
    """
    return min(_leg_gap_m(*a, *b, stray_m) for a in _legs(one) for b in _legs(other))


def _legs(spots: Sequence[Spot]) -> list[tuple[Spot, Spot]]:
    return list(itertools.pairwise(spots)) or [(spots[0], spots[0])]


def _leg_gap_m(a: Spot, b: Spot, c: Spot, d: Spot, stray_m: float) -> float:
    above_m = max(min(a.z_m, b.z_m) - max(c.z_m, d.z_m), min(c.z_m, d.z_m) - max(a.z_m, b.z_m), 0)
    p, q, r, s = a.xy_m, b.xy_m, c.xy_m, d.xy_m
    if _side(p, q, r) * _side(p, q, s) < 0 and _side(r, s, p) * _side(r, s, q) < 0:
        return above_m
    beside_m = min(_off(p, q, r), _off(p, q, s), _off(r, s, p), _off(r, s, q))
    return math.hypot(max(beside_m - stray_m, 0), above_m)


def _side(start: complex, end: complex, point: complex) -> float:
    return ((end - start).conjugate() * (point - start)).imag


def _off(start: complex, end: complex, point: complex) -> float:
    share = ((point - start) / (end - start)).real if abs(end - start) > 1e-9 else 0.0
    return abs(point - start - min(max(share, 0.0), 1.0) * (end - start))
