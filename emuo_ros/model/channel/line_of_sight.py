"""Lines of sight over a map of roofs, by walking from the phone toward the UAV a cell at a time."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.buildings import HeightMap
from emuo_ros.model.compiled import inner, kernel

Vector = tuple[float, float, float]


@inner
def skyline(
    roofs: HeightMap, phone_m: Vector, east: float, north: float, least: float, far_m: float
) -> float:
    """The slope from a phone to the highest-looking roof along a unit vector, or else `least`."""
    x, y, z = phone_m
    steepest, along_m, (columns, rows) = least, roofs.cell_m, roofs.roof_m.shape
    column, row = (x - roofs.west_m) / roofs.cell_m, (y - roofs.south_m) / roofs.cell_m
    while along_m <= far_m and steepest * along_m < roofs.highest_m - z:
        column, row = column + east, row + north
        if 0 <= column < columns and 0 <= row < rows:
            above_m = roofs.roof_m[int(column), int(row)] - z
            if above_m > steepest * along_m:
                steepest = above_m / along_m
        along_m += roofs.cell_m
    return steepest


@kernel
def clear_lines(
    roofs: HeightMap, uav_xy_m: Floats, ground_xy_m: Floats, phone_m: float, rise_m: float
) -> Floats:
    """`[links, points]`, for UAVs at `[links, points, 2]`: 1 where no roof is in the way, or 0."""
    clear = np.empty((len(uav_xy_m), len(ground_xy_m)))
    for k in range(len(uav_xy_m)):
        for i in range(len(ground_xy_m)):
            x, y = ground_xy_m[i, 0], ground_xy_m[i, 1]
            dx, dy = uav_xy_m[k, i, 0] - x, uav_xy_m[k, i, 1] - y
            far_m = max(math.sqrt(dx * dx + dy * dy), roofs.cell_m)  # a roof overhead blocks too
            slope = rise_m / far_m
            steepest = skyline(roofs, (x, y, phone_m), dx / far_m, dy / far_m, slope, far_m)
            clear[k, i] = steepest <= slope
    return clear
