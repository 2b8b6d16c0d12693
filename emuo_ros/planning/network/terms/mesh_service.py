"""What a layout is worth when video crosses a mesh, whose time all viewers share.

As in `service`, but a bit now has two prices: λ / rate for its UAV's airtime, and μ · c for the
mesh's, where c is the time that it takes on that UAV's route. A point gets w / (λ / rate + μ c).
`load` has two entries for each UAV: the weight that its viewers spend on its airtime, which is λ
times its turns, and then the weight that they spend on the mesh. Those add up to μ.
"""

import math

from emuo_ros.model.arrays import Floats
from emuo_ros.model.compiled import inner
from emuo_ros.planning.network.terms.service import (
    OUTAGE_BPS_HZ,
    SHARPNESS,
    Options,
    eighth_power,
)

# Time that nobody needs still has the price of this share of a mean UAV's viewers, since links
# fade. It also keeps a price from sinking so low that it could not come back in a few steps.
SPARE_SHARE = 0.03
# What a dead link counts as. With airtime to spare, that of `service` would seem a fair link.
DEAD_BPS_HZ = 0.1
MOST_CHANGE = 1.0  # of ln(load) in one step


@inner
def to_rates(options: Options) -> None:
    """Turn `options.odds` into rates, which the functions here work on. 0 stays 0."""
    for row in range(len(options.uav)):
        for p in range(len(options.weight)):
            squared = math.sqrt(math.sqrt(options.odds[row, p]))
            own = max(squared - OUTAGE_BPS_HZ**2, 0.0) + DEAD_BPS_HZ**2
            options.odds[row, p] = math.sqrt(own) * (squared > 0)


@inner
def mesh_bound(options: Options, load: Floats) -> float:
    """As `service_bound`."""
    uavs, best = len(options.turns), options.best
    value = -options.spare * math.log(_set_prices(options, load))
    for k in range(len(load)):
        value += load[k] - options.elsewhere[k] * (1 + math.log(options.price[k]))
    for k in range(uavs):
        value -= options.spare * math.log(load[k])
    for p in range(len(best)):
        best[p] = 1e-12
    for row in range(len(options.uav)):
        for p in range(len(best)):
            best[p] = max(best[p], _rate_per_weight(options, row, p))
    for p in range(0, len(best), 2):
        value += options.weight[p] * (math.log(best[p] * best[p + 1]) - 2)
    return value


@inner
def balance_with_mesh(options: Options, load: Floats) -> float:
    """As `balance`. `options.variance` gathers how fast each spending falls as its price rises."""
    uavs, carried, slope = len(options.turns), options.carried, options.variance
    mesh_load = _set_prices(options, load)
    for k in range(len(load)):
        carried[k] = slope[k] = 0.0
    for p in range(len(options.weight)):
        total = 1e-300
        for row in range(len(options.uav)):
            total += eighth_power(_rate_per_weight(options, row, p))
        for row in range(len(options.uav)):
            k, rate = options.uav[row, p], options.odds[row, p]
            per_cost = 1 / (options.price[k] + options.price[uavs + k] * rate)
            split, on_air = eighth_power(rate * per_cost) / total, options.price[k] * per_cost
            weight, moving = options.weight[p] * split, 2 * SHARPNESS * (1 - split)
            carried[k] += weight * on_air
            carried[uavs + k] += weight * (1 - on_air)
            slope[k] += weight * on_air**2 * (1 + moving)
            slope[uavs + k] += weight * (1 - on_air) ** 2
    gap, on_mesh, mesh_slope, spent, planned = 0.0, options.spare, options.spare, 0.0, 0.0
    for k in range(uavs):
        fixed = options.elsewhere[k] + options.spare
        whole = carried[k] + fixed
        gap += _gap(whole, load[k])
        load[k] *= _factor(whole, load[k], slope[k] + fixed)
        on_mesh += carried[uavs + k] + options.elsewhere[uavs + k]
        mesh_slope += slope[uavs + k] + options.elsewhere[uavs + k]
        spent, planned = spent + whole, planned + load[k]
    gap += _gap(on_mesh, mesh_load)
    mesh_load *= _factor(on_mesh, mesh_load, mesh_slope)
    # All prices step at once. At the optimum they add up to all the weight, which sets their scale.
    scale = (spent + on_mesh) / (planned + mesh_load)
    for k in range(uavs):
        own = carried[uavs + k] + options.elsewhere[uavs + k] + options.spare / uavs
        load[k], load[uavs + k] = scale * load[k], scale * mesh_load * own / on_mesh
    return gap


@inner
def _set_prices(options: Options, load: Floats) -> float:
    """λ for each UAV, and then μ c for each. Returns μ."""
    uavs, mesh_load = len(options.turns), 0.0
    for k in range(uavs):
        mesh_load += load[uavs + k]
    for k in range(uavs):
        options.price[k] = load[k] / options.turns[k]
        options.price[uavs + k] = mesh_load * options.mesh_share[k]
    return mesh_load


@inner
def _rate_per_weight(options: Options, row: int, p: int) -> float:
    k, rate = options.uav[row, p], options.odds[row, p]
    return rate / (options.price[k] + options.price[len(options.turns) + k] * rate)


@inner
def _gap(spent: float, load: float) -> float:
    return spent * math.log(spent / load) + load - spent


@inner
def _factor(spent: float, load: float, slope: float) -> float:
    """Newton's step toward a load that equals what is spent."""
    return math.exp(min(max(math.log(spent / load) * spent / slope, -MOST_CHANGE), MOST_CHANGE))
