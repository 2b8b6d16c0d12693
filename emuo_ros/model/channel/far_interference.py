"""What people hear of the UAVs that are not near them: each link's mean, summed at a few places.

docs/how-it-works/scale.md gives the error.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.neighbourhood import Neighbourhood
from emuo_ros.model.compiled import kernel
from emuo_ros.model.state import Layout

if TYPE_CHECKING:
    from emuo_ros.model.channel.realistic import RealisticRadio

PATCH_SHARE = 0.5  # of a neighbourhood's radius: the widest patch whose people share one sum
RANGE_STEPS = 512  # of the table of gains, evenly in the root of the distance
SIGHTED = 8  # on a map, the farthest near UAVs tell what share of the rest is in sight


def far_mw(radio: "RealisticRadio", layout: Layout, near: Neighbourhood, xy_m: Floats) -> Floats:
    """`[channels, people]`."""
    side_m = 2 ** np.floor(np.log2(np.maximum(PATCH_SHARE * near.radius_m, 1.0)))
    middle_m = (xy_m // side_m[:, None] + 0.5) * side_m[:, None]  # unlike for any other size
    _, first, patch = np.unique(middle_m @ np.array([1, 1j]), True, True)
    return far_at_mw(radio, layout, near.uav[:, first], xy_m[first])[:, patch]


def far_at_mw(radio: "RealisticRadio", layout: Layout, near: Ints, xy_m: Floats) -> Floats:
    """`[channels, points]`, of all UAVs but the `[near, points]`, which have the farthest last."""
    scenario, site = radio.scenario, radio.scenario.site
    root_step = (2 * math.hypot(scenario.area.width_m, scenario.area.height_m)) ** 0.5 / RANGE_STEPS
    ground_m = (root_step * (np.arange(RANGE_STEPS) + 0.5)) ** 2
    open_gain = 10 ** (radio.open_gain_db(ground_m, scenario.mean_height_m) / 10)
    chance = 1 if site.buildings else radio.unmapped_clear_chance(ground_m, scenario.mean_height_m)
    nepers = math.log(10) / 10 * np.array([radio.excess_db, site.shadowing_db])
    clear, blocked = np.exp(nepers[1] ** 2 / 2 - nepers[0])  # the means of two log-normals
    gains = np.column_stack([open_gain * blocked, open_gain * chance * (clear - blocked)])
    seen = np.ones(len(xy_m))
    if site.buildings or site.terrain:
        seen = radio.in_sight(layout.xy_m[near[-SIGHTED:]], xy_m).mean(axis=0)
    places = np.ascontiguousarray(near), np.ascontiguousarray(xy_m), seen
    heard_m2_per_mw = radio.contention.heard_m2_per_mw
    return _summed(layout, radio.channels, *places, gains, root_step, heard_m2_per_mw)


@kernel
def _summed(
    layout: Layout,
    channels: int,
    near: Ints,
    xy_m: Floats,
    seen: Floats,
    gains: Floats,
    root_step: float,
    heard_m2_per_mw: float,
) -> Floats:
    """A UAV that another would hear at a point is taken to take turns with those that serve it."""
    total_mw, near_to = np.zeros((channels, len(xy_m))), np.full(len(layout.channel), -1)
    for i in range(len(xy_m)):
        for k in near[:, i]:
            near_to[k] = i
        for k in range(len(near_to)):
            apart_m2 = (layout.xy_m[k, 0] - xy_m[i, 0]) ** 2 + (layout.xy_m[k, 1] - xy_m[i, 1]) ** 2
            if near_to[k] != i and apart_m2 > heard_m2_per_mw * layout.power_mw[k]:
                step = int(min(math.sqrt(math.sqrt(apart_m2)) / root_step, RANGE_STEPS - 1.0))
                gain = gains[step, 0] + seen[i] * gains[step, 1]
                total_mw[layout.channel[k], i] += layout.power_mw[k] * gain
    return total_mw
