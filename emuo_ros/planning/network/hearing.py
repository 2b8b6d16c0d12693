"""Who will hear whom: which UAVs of a layout take turns, and what time that leaves each.

Their tilt changes the gain between two UAVs all the time, so near the threshold nobody can say
whether they take turns. A pair is planned for as it is when level, and the chance that it is
otherwise is a loss. So the search keeps away from the threshold, on either side.
"""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.channel.access import Contention
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.terms import Choice

DOUBT_LOSS = 0.4  # of a pair's time, while it is on the side of the threshold that was not planned
FAR_RATIO = 20.0  # of a signal to the threshold: 13 dB is beyond any tilt


class Hearing(NamedTuple):
    mutual: Bools  # [uavs, uavs]: the two take turns
    sharers: Floats  # [uavs]: with how many each does, and itself
    kept: Floats  # [uavs]: the share of its turns that starving and doubt leave it


@inner
def choice_of(layout: Layout, k: int) -> Choice:
    return Choice(layout.xy_m[k, 0], layout.xy_m[k, 1], layout.power_mw[k], layout.channel[k])


@kernel
def hearing_of(contention: Contention, layout: Layout, left_out: int) -> Hearing:
    uavs = len(layout.channel)
    hearing = Hearing(np.zeros((uavs, uavs), np.bool_), np.ones(uavs), np.ones(uavs))
    for k in range(uavs if contention.heard_m2_per_mw else 0):
        for j in range(k):
            if layout.channel[j] == layout.channel[k] and j != left_out and k != left_out:
                mutual, kept_k, kept_j = pair(
                    contention, choice_of(layout, k), choice_of(layout, j)
                )
                hearing.mutual[k, j] = hearing.mutual[j, k] = mutual
                hearing.sharers[k] += mutual
                hearing.sharers[j] += mutual
                hearing.kept[k] *= kept_k
                hearing.kept[j] *= kept_j
    return hearing


@inner
def pair(contention: Contention, a: Choice, b: Choice) -> tuple[bool, float, float]:
    """Of two on one channel: whether they take turns, and what each keeps of its time."""
    per_mw = contention.heard_m2_per_mw / ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + 1e-9)
    a_heard = _chance_heard(contention, per_mw * a.power_mw)
    b_heard = _chance_heard(contention, per_mw * b.power_mw)
    both, starving = min(a_heard, b_heard), 1 - contention.starved_share
    sure = 1 - DOUBT_LOSS * min(both, 1 - both)
    kept_a, kept_b = 1 - starving * (b_heard - both), 1 - starving * (a_heard - both)
    return both > 0.5, sure * kept_a, sure * kept_b


@inner
def _chance_heard(contention: Contention, ratio: float) -> float:
    """From the ratio of a level UAV's signal to the threshold."""
    if not 1 / FAR_RATIO < ratio < FAR_RATIO:
        return 1.0 if ratio > 1 else 0.0
    return math.erfc(-10 * math.log10(ratio) / (contention.tilt_db * math.sqrt(2))) / 2
