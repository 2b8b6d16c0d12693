"""Lines of sight over the ground and the roofs that stand on it. Heights are above the datum."""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.buildings import NO_ROOFS, HeightMap
from emuo_ros.model.channel.line_of_sight import Vector
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.site import Site
from emuo_ros.model.terrain import Terrain

LEVEL = Terrain([[0, 0], [0, 0]], 0, 0, 1000)


class Relief(NamedTuple):
    """A site's `Terrain` and roofs, as kernels take them."""

    height_m: Floats
    west_m: float
    south_m: float
    cell_m: float
    roofs: HeightMap
    step_m: float  # along a line, so that it misses no cell of either
    highest_m: float

    @classmethod
    def of(cls, site: Site) -> "Relief":
        ground, roofs = site.ground or LEVEL, site.map.height_map if site.map else NO_ROOFS
        step_m = min(ground.cell_m, roofs.cell_m if roofs.highest_m else math.inf)
        grid = ground.height_m, ground.west_m, ground.south_m, ground.cell_m
        return cls(*grid, roofs, step_m, float(ground.height_m.max()) + roofs.highest_m)


@inner
def ground_m(relief: Relief, x: float, y: float) -> float:
    """As `Terrain.at`."""
    grid, (columns, rows) = relief.height_m, relief.height_m.shape
    u = min(max((x - relief.west_m) / relief.cell_m, 0.0), columns - 1.0)
    v = min(max((y - relief.south_m) / relief.cell_m, 0.0), rows - 1.0)
    i, j = min(int(u), columns - 2), min(int(v), rows - 2)
    near = grid[i, j] + (v - j) * (grid[i, j + 1] - grid[i, j])
    far = grid[i + 1, j] + (v - j) * (grid[i + 1, j + 1] - grid[i + 1, j])
    return near + (u - i) * (far - near)


@inner
def surface_m(relief: Relief, x: float, y: float) -> float:
    """As `Site.surface_m`."""
    roofs, (columns, rows) = relief.roofs, relief.roofs.roof_m.shape
    column, row = (x - roofs.west_m) / roofs.cell_m, (y - roofs.south_m) / roofs.cell_m
    is_mapped = 0 <= column < columns and 0 <= row < rows
    return ground_m(relief, x, y) + (roofs.roof_m[int(column), int(row)] if is_mapped else 0.0)


@inner
def is_clear(relief: Relief, from_m: Vector, to_m: Vector) -> bool:
    """Whether neither ground nor a roof stands between two points. Quickest from the lower."""
    (x, y, z), rise_m = from_m, to_m[2] - from_m[2]
    dx, dy = to_m[0] - x, to_m[1] - y
    steps = int(math.sqrt(dx * dx + dy * dy) / relief.step_m) + 2
    for step in range(1, steps):
        share = step / steps
        line_m = z + share * rise_m
        if line_m > relief.highest_m and rise_m >= 0:
            break
        if surface_m(relief, x + share * dx, y + share * dy) > line_m:
            return False
    return True


@kernel
def clear_over_hills(
    relief: Relief, uav_xy_m: Floats, ground_xy_m: Floats, phone_m: float, altitude_m: float
) -> Floats:
    """As `clear_lines`."""
    clear = np.empty((len(uav_xy_m), len(ground_xy_m)))
    for i in range(len(ground_xy_m)):
        x, y = ground_xy_m[i, 0], ground_xy_m[i, 1]
        z = ground_m(relief, x, y) + phone_m
        for k in range(len(uav_xy_m)):
            uav_m = uav_xy_m[k, i, 0], uav_xy_m[k, i, 1], altitude_m
            clear[k, i] = is_clear(relief, (x, y, z), uav_m)
    return clear


@kernel
def blocked_pairs(relief: Relief, points_m: Floats) -> Bools:
    """`[points, points]`, of `[points, 3]`."""
    blocked = np.zeros((len(points_m), len(points_m)), np.bool_)
    for k in range(len(points_m)):
        for j in range(k):
            low, high = points_m[j], points_m[k]
            if low[2] > high[2]:
                low, high = high, low
            clear = is_clear(relief, (low[0], low[1], low[2]), (high[0], high[1], high[2]))
            blocked[j, k] = blocked[k, j] = not clear
    return blocked
