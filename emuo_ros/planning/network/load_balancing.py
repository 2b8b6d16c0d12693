"""Who serves whom: each viewer's rates from the near UAVs, and an association that evens loads."""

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
    """Each is `[viewers, near]`. The last two are means over the draws."""

    uav: Ints
    rate_bps_hz: Floats  # with all of the UAV's airtime
    stays: Floats  # the chance that the phone would stay on it

    def on(self, served_by: Ints) -> tuple[Floats, Floats]:
        """`[viewers]`: those two on each one's own UAV, or 0."""
        is_own = self.uav == served_by[:, None]
        return (self.rate_bps_hz * is_own).sum(axis=1), (self.stays * is_own).sum(axis=1)


@kernel
def prospects_of(links: RadioMap, layout: Layout, near: Ints, far: Floats) -> Prospects:
    """For the UAVs `[viewers, near]`. `far`, `[channels, viewers]`, is heard of the rest."""
    hearing, draws = hearing_of(links.contention, layout, -1), links.draws
    rates, stays, heard = (
        np.zeros(near.shape),
        np.zeros(near.shape),
        np.empty(near.shape[1] * draws),
    )
    for i in range(len(rates)):
        total, loudest = np.zeros((len(far), draws)), np.zeros(draws)
        for n, k in enumerate(near[i]):
            draw_link(links, i, k, layout.xy_m[k, 0], layout.xy_m[k, 1], heard, n * draws)
            for draw in range(draws):
                heard[n * draws + draw] *= layout.power_mw[k]
                total[layout.channel[k], draw] += heard[n * draws + draw]
                loudest[draw] = max(loudest[draw], heard[n * draws + draw])
        for n, k in enumerate(near[i]):
            turns, channel = hearing.kept[k] / hearing.sharers[k], layout.channel[k]
            for draw in range(draws):
                own = heard[n * draws + draw]
                stays[i, n] += (own >= least_to_stay(links.roaming, loudest[draw])) / draws
                noise = total[channel, draw] - own + far[channel, i]
                if not rate_bps_hz(links, own):
                    continue
                for other in range(near.shape[1] if hearing.sharers[k] > 1 else 0):
                    if hearing.mutual[k, near[i, other]]:
                        noise -= heard[other * draws + draw]
                rates[i, n] += turns * rate_bps_hz(links, own / (1 + max(noise, 0.0))) / draws
    return Prospects(near, rates, stays)


@kernel
def balance_load(
    uavs: int,
    near: Ints,
    rates: Floats,
    weight: Floats,
    before: Ints,
    loyalty: float,
    most_stations: float,
) -> Ints:
    """`served_by`, such that nobody gains by moving to another UAV and taking their share there.

    Those with most to gain move first. A viewer counts their last UAV `loyalty` times as fast.
    """
    served_by, load, heads = before.copy(), np.zeros(uavs), np.zeros(uavs)
    for i, k in enumerate(served_by):
        if k >= 0:
            load[k], heads[k] = load[k] + weight[i], heads[k] + 1
    least_gain = 1.0
    for _ in range(SWEEPS):
        moves = 0
        for i, now in enumerate(served_by):
            own = best = 0.0
            choice = now
            for n, k in enumerate(near[i]):
                if rates[i, n] > 0 and (k == now or heads[k] < most_stations):
                    share = rates[i, n] / (load[k] + weight[i] * (0.5 if k != now else -0.5))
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
