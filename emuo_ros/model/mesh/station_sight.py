"""Where at the swarm's altitude roofs and hills hide a UAV from the station.

A line that rises from the station is hidden for good beyond some range. One that falls from it may
pass over a thing that stands above the swarm, so that thing hides only a band behind itself.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_radio import MeshRadio

BEARINGS = 1440
MAP_ERROR_M = 1.0  # a roof counts this far to each side of where the map has it
LONGEST_STEP_M = 4.0  # a coarser one makes the slope below a mast hide too much
TURNS_RAD = math.tau * np.arange(BEARINGS) / BEARINGS
COMPASS = np.column_stack([np.cos(TURNS_RAD), np.sin(TURNS_RAD)])


class StationSight:
    """Out to `far_m`. Regions are Shapely's, in the area's frame."""

    def __init__(self, radio: MeshRadio, far_m: float) -> None:
        self._at_m, self._far_m = radio.station_m[:2], far_m
        z_m, altitude_m = radio.station_m[2], radio.scenario.uavs.altitude_m
        sight_m, self._bands_m = np.full(BEARINGS, far_m), []
        for n, (along_m, top_m) in enumerate(_profiles_m(radio, far_m)):
            high = top_m >= z_m
            stretch = max(altitude_m - z_m, 0) / np.maximum(top_m[high] - z_m, 1e-9)
            sight_m[n] = (along_m[high] * np.maximum(stretch, 1)).min(initial=far_m)
            low = ~high & (top_m >= altitude_m)
            edge_m = along_m[low] + along_m[1] + MAP_ERROR_M  # it may end just short of the next
            ends_m = edge_m * (z_m - altitude_m) / (z_m - top_m[low])
            self._bands_m += [(n, *band_m) for band_m in _merged(along_m[low], ends_m)]
        self._sight_m = np.minimum.reduce([np.roll(sight_m, turn) for turn in (-1, 0, 1)])

    def region(self, blocked_m: float = 0.0, clear_m: float = math.inf) -> Any:
        """All within `blocked_m` along the ground, and what is in sight within `clear_m`."""
        radius_m = self._sight_m.clip(min(blocked_m, self._far_m), clear_m).clip(0.01)
        star = shapely.Polygon(self._at_m + radius_m[:, None] * COMPASS).simplify(0.1)
        shadows = [
            self._wedge(n, max(from_m, blocked_m), min(to_m, 2 * self._far_m))
            for n, from_m, to_m in self._bands_m
            if to_m > blocked_m
        ]
        return star.difference(shapely.union_all(shadows).simplify(0.1)) if shadows else star

    def _wedge(self, n: int, from_m: float, to_m: float) -> Any:
        """Out to the bearings on each side."""
        left, right = COMPASS[n - 1], COMPASS[(n + 1) % BEARINGS]
        return shapely.Polygon(
            self._at_m + np.array([from_m * left, to_m * left, to_m * right, from_m * right])
        )


def _profiles_m(radio: MeshRadio, far_m: float) -> Iterator[tuple[Floats, Floats]]:
    """Ranges along each bearing, and the surface's height there. None, if nothing can hide."""
    site, altitude_m, z_m = radio.scenario.site, radio.scenario.uavs.altitude_m, radio.station_m[2]
    if not (site.buildings or site.terrain):
        return
    from emuo_ros.model.channel.over_hills import Relief

    relief = Relief.of(site)
    if relief.highest_m <= min(z_m, altitude_m):
        return
    # A line to the far corner has risen above everything by then.
    share = 1.0 if relief.highest_m >= altitude_m else (relief.highest_m - z_m) / (altitude_m - z_m)
    step_m = min(relief.step_m / 2, LONGEST_STEP_M)
    along_m = np.arange(0, far_m * share + 2 * step_m, step_m)
    for east, north in COMPASS:
        line_m = radio.station_m[:2] + np.outer(along_m, (east, north))
        aside_m = MAP_ERROR_M * np.outer((-1, 0, 1), (north, -east))
        tops_m = site.surface_m((line_m + aside_m[:, None]).reshape(-1, 2)).reshape(3, -1)
        yield along_m, tops_m.max(axis=0)


def _merged(starts_m: Floats, ends_m: Floats) -> Iterator[tuple[float, float]]:
    """Bands whose starts rise, with those that overlap made one."""
    ends_m = np.maximum.accumulate(ends_m)
    is_first = starts_m > np.append(-1, ends_m[:-1])
    return zip(starts_m[is_first], ends_m[np.roll(is_first, -1)], strict=True)
