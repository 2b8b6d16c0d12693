"""What a layout is worth: Σ w ln(rate), once viewers have chosen their UAVs and share the airtime.

A *point* is one draw of one viewer's links, and has a few UAVs as its options. Airtime goes by
weight, so a point gets rate · turns · w / load, where a UAV's load is the weight that it carries.
Points split themselves among their options in proportion to (rate / load)^8, which is a smooth
stand-in for taking the best, and a few Newton steps bring the loads into balance. By duality, the
best choice of each point at any prices bounds the value from above, which rules most tries out.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.arrays import Floats
from emuo_ros.model.compiled import inner

SHARPNESS = 8  # of the split. Higher is nearer the truth, and needs more steps to balance
OUTAGE_BPS_HZ = (
    0.3  # what a dead link counts as: a buffer outlasts most. Lower flies more restlessly
)
LEAST_LOAD = 0.05  # so that an idle UAV has a price
MOST_CHANGE = 0.5  # of ln(load) in one step, which keeps Newton's method from overshooting


Rows = NDArray[np.uint32]  # unsigned, so that Numba does not test each for counting from the end


class Options(NamedTuple):
    weight: Floats  # [points]
    uav: Rows  # [options, points]
    odds: Floats  # [options, points]: rate^8, or 0 where the phone would not be
    turns: Floats  # [uavs]: the share of the channel's time that each has
    elsewhere: Floats  # [uavs]: the load from other points than these
    # Room to work in, each [uavs]:
    price: Floats  # (turns / load)^8
    carried: Floats  # the weight of these points that goes to each
    variance: Floats  # of that split, which is how much of it a change of price would move
    best: Floats  # [points]: the highest odds times price
    # For `mesh_service`, where `elsewhere` and the three after it are twice as long:
    mesh_share: Floats  # [uavs]: of the video's time on the mesh, for a bit/s/Hz. Else it is empty
    spare: float  # a weight that is spent on each price, whoever needs the time


@inner
def odds_of(rate_bps_hz: float) -> float:
    squared = rate_bps_hz * rate_bps_hz + OUTAGE_BPS_HZ**2
    return (squared * squared) ** 2


@inner
def service_bound(options: Options, load: Floats) -> float:
    """No split is worth more than this, the dual function at the prices of `load`, `[uavs]`.

    It is quick, and tight where the loads are balanced.
    """
    best, value = options.best, 0.0
    for k in range(len(load)):
        options.price[k] = eighth_power(options.turns[k] / load[k])
        value += load[k] - options.elsewhere[k]
        if options.elsewhere[k]:
            value += options.elsewhere[k] * math.log(options.turns[k] / load[k])
    for p in range(len(best)):
        best[p] = 1e-100
    for row in range(len(options.uav)):
        for p in range(len(best)):
            best[p] = max(best[p], options.odds[row, p] * options.price[options.uav[row, p]])
    for p in range(0, len(best), 2):  # two draws of one viewer share a logarithm
        value += options.weight[p] * (math.log(best[p] * best[p + 1]) / SHARPNESS - 2)
    return value


@inner
def balance(options: Options, load: Floats) -> float:
    """One Newton step on `load`. Returns by how much the split before it was under the bound."""
    price, carried, variance = options.price, options.carried, options.variance
    for k in range(len(load)):
        price[k], carried[k], variance[k] = eighth_power(options.turns[k] / load[k]), 0.0, 0.0
    for p in range(len(options.weight)):
        total = 1e-300
        for row in range(len(options.uav)):
            total += options.odds[row, p] * price[options.uav[row, p]]
        per_total = 1 / total
        for row in range(len(options.uav)):
            k = options.uav[row, p]
            split = options.odds[row, p] * price[k] * per_total
            carried[k] += options.weight[p] * split
            variance[k] += options.weight[p] * split * (1 - split)
    gap = 0.0
    for k in range(len(load)):
        whole = max(carried[k] + options.elsewhere[k], LEAST_LOAD)
        if whole != load[k]:
            off = math.log(whole / load[k])
            gap += whole * off + load[k] - whole
            # Both UAVs of a pair step at once, so each takes half of its own Newton step.
            change = off * whole / (whole + 2 * SHARPNESS * variance[k])
            load[k] *= math.exp(min(max(change, -MOST_CHANGE), MOST_CHANGE))
    return gap


@inner
def eighth_power(x: float) -> float:
    x *= x
    x *= x
    return x * x
