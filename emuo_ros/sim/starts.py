"""Where the UAVs begin, when the scenario does not say."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.zones import zone_clearance_m
from emuo_ros.safety.boundaries import ZONE_MARGIN_M

DRAWS_EACH = 30
FINEST = 1000  # lattice points along a side


def random_starts(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """Safe random spots: with a real flight's margins if they fit, and on a lattice if tight."""
    uavs, area = scenario.uavs, scenario.area
    size_m, most = np.array([area.width_m, area.height_m]), 0
    for margin_m in (min(scenario.margins.tracking_m, size_m.min() / 2), 0.0):
        apart_m, inner_m = uavs.min_separation_m + 2 * margin_m, size_m - 2 * margin_m
        draws_m = margin_m + inner_m * rng.random((DRAWS_EACH * uavs.count + 1000, 2))
        spots_m = _spread(_clear(scenario, draws_m, margin_m), apart_m, uavs.count)
        if len(spots_m) < uavs.count:
            lattices = (
                _clear(scenario, margin_m + m, margin_m) for m in _lattices(inner_m, apart_m)
            )
            spots_m = rng.permutation(max(lattices, key=len))[: uavs.count]
        if len(spots_m) == uavs.count:
            return spots_m
        most = len(spots_m)
    in_reach = " that the station reaches" if scenario.backhaul else ""
    if not most:
        raise InputError(
            f"there is no room for a UAV to start at {uavs.altitude_m:g} m: no-fly zones, tall"
            f" buildings, obstacles, high ground or water take the whole area{in_reach}"
        )
    raise InputError(
        f"uavs.count: {uavs.count} UAVs do not fit {uavs.min_separation_m:g} m apart in the"
        " free part"
        f" of {area.width_m:g} x {area.height_m:g} m{in_reach}; there is room for {most}"
    )


def _clear(scenario: Scenario, xy_m: Floats, margin_m: float) -> Floats:
    """Those outside the zones, on mapped ground, off obstacles and water, and in reach."""
    parts = np.array_split(xy_m, len(xy_m) // 10_000 + 1)
    clearance_m = np.concatenate([zone_clearance_m(scenario.zones_at(), part) for part in parts])
    xy_m = xy_m[clearance_m >= ZONE_MARGIN_M + margin_m]
    if site_map := scenario.site.map:
        xy_m = xy_m[site_map.covers(xy_m) & ~site_map.is_hazard(xy_m, margin_m)]
    if scenario.backhaul:
        from emuo_ros.model.mesh.sure_reach import sure_reach

        xy_m = xy_m[sure_reach(scenario).holds(xy_m, margin_m)]
    return xy_m


def _spread(draws_m: Floats, apart_m: float, count: int) -> Floats:
    """The first draws that are far enough from those taken before them."""
    taken_m = draws_m[:1]
    while len(taken_m) < count and len(draws_m):
        draws_m = draws_m[1:][((draws_m[1:] - draws_m[0]) ** 2).sum(axis=1) >= apart_m**2]
        taken_m = np.concatenate([taken_m, draws_m[:1]])
    return taken_m


def _lattices(size_m: Floats, apart_m: float) -> list[Floats]:
    """A square packing, and a hexagonal one each way round."""
    apart_m, found = max(apart_m, size_m.max() / FINEST), []
    for row_m, shift_m, axes in (
        (1, 0, [0, 1]),
        (math.sqrt(0.75), 0.5, [0, 1]),
        (math.sqrt(0.75), 0.5, [1, 0]),
    ):
        along, across = size_m[axes] / apart_m + 1e-9
        column, row = np.mgrid[: int(along) + 1, : int(across / row_m) + 1].reshape(2, -1)
        points = np.column_stack([column + shift_m * (row % 2), row * row_m])
        found.append(apart_m * points[points[:, 0] <= along][:, axes])
    return found


def starts_beside(scenario: Scenario, count: int) -> Floats:
    """The scenario's own starts, and then the nearest free spots to them, up to `count`."""
    from scipy.spatial import cKDTree

    taken_m, margin_m = np.array(scenario.uavs.start, dtype=float), scenario.margins.tracking_m
    if count <= len(taken_m):
        return taken_m[:count]
    apart_m = max(scenario.uavs.min_separation_m + 2 * margin_m, 1.0)
    inner_m = np.array([scenario.area.width_m, scenario.area.height_m]) - 2 * margin_m
    spots_m = _clear(
        scenario, margin_m + _lattices(np.maximum(inner_m, 0), apart_m / 4)[0], margin_m
    )
    if buildings := scenario.site.map:
        spots_m = spots_m[~buildings.hold(spots_m)]
    away_m = cKDTree(taken_m).query(spots_m)[0]
    nearest_first = np.argsort(away_m, kind="stable")
    free_m = spots_m[nearest_first][away_m[nearest_first] >= apart_m]
    taken_m = np.concatenate([taken_m, _spread(free_m, apart_m, count - len(taken_m))])
    if len(taken_m) < count:
        raise InputError(
            f"uavs.count: there is room for {len(taken_m)} beside uavs.start, and not {count}"
        )
    return taken_m
