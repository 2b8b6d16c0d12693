"""Who serves whom: each viewer's rate from each UAV, and an association that evens the loads."""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.hearing import hearing_of
from emuo_ros.planning.network.radio_map import RadioMap, draw_link, least_to_stay, rate_bps_hz

SWEEPS = 30  # by then the least gain is far under that of any move
STEP = 0.7  # the least gain that moves a viewer shrinks by this in each sweep


class Prospects(NamedTuple):
    """Of each `[viewers, uavs]`, as means over the draws."""

    rate_bps_hz: Floats  # with all of the UAV's airtime
    stays: Floats  # the chance that the phone would stay on it


@kernel
def prospects_of(links: RadioMap, layout: Layout, channels: int) -> Prospects:
    uavs, draws = len(layout.channel), links.draws
    hearing, shape = hearing_of(links.contention, layout, -1), (len(links.xy_m), uavs)
    rates, stays, heard = np.zeros(shape), np.zeros(shape), np.empty(uavs * draws)
    for i in range(len(rates)):
        total, loudest = np.zeros((channels, draws)), np.zeros(draws)
        for k in range(uavs):
            draw_link(links, i, k, layout.xy_m[k, 0], layout.xy_m[k, 1], heard, k * draws)
            for draw in range(draws):
                heard[k * draws + draw] *= layout.power_mw[k]
                total[layout.channel[k], draw] += heard[k * draws + draw]
                loudest[draw] = max(loudest[draw], heard[k * draws + draw])
        for k in range(uavs):
            turns = hearing.kept[k] / hearing.sharers[k]
            for draw in range(draws):
                own = heard[k * draws + draw]
                stays[i, k] += (own >= least_to_stay(links.roaming, loudest[draw])) / draws
                noise = total[layout.channel[k], draw] - own
                if not rate_bps_hz(links, own):
                    continue
                for j in range(uavs if hearing.sharers[k] > 1 else 0):
                    if hearing.mutual[k, j]:
                        noise -= heard[j * draws + draw]
                rates[i, k] += turns * rate_bps_hz(links, own / (1 + max(noise, 0.0))) / draws
    return Prospects(rates, stays)


@kernel
def balance_load(
    rates: Floats, weight: Floats, before: Ints, loyalty: float, most_stations: float
) -> Ints:
    """`served_by`, such that nobody gains by moving to another UAV and taking their share there.

    Those with most to gain move first. A viewer counts their last UAV `loyalty` times as fast.
    """
    served_by, load, heads = before.copy(), np.zeros(rates.shape[1]), np.zeros(rates.shape[1])
    for i, k in enumerate(served_by):
        if k >= 0:
            load[k], heads[k] = load[k] + weight[i], heads[k] + 1
    least_gain = 1.0
    for _ in range(SWEEPS):
        moves = 0
        for i, now in enumerate(served_by):
            own = best = 0.0
            choice = now
            for k in range(len(load)):
                if rates[i, k] > 0 and (k == now or heads[k] < most_stations):
                    share = rates[i, k] / (load[k] + weight[i] * (0.5 if k != now else -0.5))
                    share *= loyalty if k == before[i] else 1.0
                    own = share if k == now else own
                    if share > best:
                        best, choice = share, k
            if best > own * (1 + least_gain):
                if now >= 0:
                    load[now], heads[now] = load[now] - weight[i], heads[now] - 1
                load[choice], heads[choice] = load[choice] + weight[i], heads[choice] + 1
                served_by[i], moves = choice, moves + 1
        if not moves and least_gain < 0.01:
            break
        least_gain *= STEP
    return served_by
