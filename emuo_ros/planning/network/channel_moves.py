"""Tries that no UAV can make alone, where UAVs take turns: one that is turned down starves."""

import numpy as np

from emuo_ros.model.arrays import Ints
from emuo_ros.model.channel.access import Contention
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.terms.power import PowerCost

UNHEARD_DB = 5.0  # under the threshold, where a channel's UAVs are first tried as strangers
SPREAD_DB = 2.0  # σ of a power that is tried


def varied_together(
    contention: Contention, power: PowerCost, layout: Layout, rng: np.random.Generator
) -> Layout:
    """A copy in which two UAVs have swapped channels, or one channel has a new power."""
    k, j = rng.integers(len(layout.channel), size=2)
    if layout.channel[k] == layout.channel[j] or rng.random() >= 0.5:
        return with_new_power(contention, power, layout, k, rng)
    order = np.arange(len(layout.channel))
    order[[k, j]] = j, k
    power_mw = layout.power_mw[order].clip(power.least_mw, power.most_mw)
    return Layout(layout.xy_m, power_mw, layout.channel[order])


def with_new_power(
    contention: Contention, power: PowerCost, layout: Layout, k: int, rng: np.random.Generator
) -> Layout:
    """A copy in which UAV k's whole channel has one."""
    sharing, power_mw = np.flatnonzero(layout.channel == layout.channel[k]), layout.power_mw.copy()
    usual_mw = [layout.power_mw[k], power.most_mw[k], _unheard_mw(contention, layout, sharing)]
    power_mw[sharing] = rng.choice(usual_mw) * 10 ** (rng.normal(0, SPREAD_DB) / 10)
    return layout._replace(power_mw=power_mw.clip(power.least_mw, power.most_mw))


def turned_down(
    contention: Contention, power: PowerCost, layout: Layout, rng: np.random.Generator
) -> Layout:
    """A copy in which some channels are so quiet that their UAVs do not hear each other."""
    power_mw = layout.power_mw.copy()
    for channel in np.unique(layout.channel):
        if rng.random() < 0.5:
            sharing = np.flatnonzero(layout.channel == channel)
            power_mw[sharing] = _unheard_mw(contention, layout, sharing)
    return layout._replace(power_mw=power_mw.clip(power.least_mw, power.most_mw))


def _unheard_mw(contention: Contention, layout: Layout, sharing: Ints) -> float:
    """It is infinite for a UAV that is alone on its channel."""
    xy_m = layout.xy_m[sharing]
    apart_m2 = ((xy_m[:, None] - xy_m) ** 2).sum(axis=2)[np.triu_indices(len(xy_m), 1)]
    return apart_m2.min(initial=np.inf) / contention.heard_m2_per_mw / 10 ** (UNHEARD_DB / 10)
