"""Each viewer's measured links, kept by where the UAV was.

What shadows a link is on the ground, so any UAV that comes to that place will meet the same. A
measurement fades as the person walks on, and slowly with time.
"""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.rows import rows_of
from emuo_ros.planning.network.link_reports import Reported
from emuo_ros.planning.network.radio_map import (
    CHANCE,
    EXCESS,
    TRUST,
    UAV_X,
    UAV_Y,
    RadioMap,
    expected_link,
)
from emuo_ros.planning.planner import Slot

PLACES = 12  # kept for each viewer: a few for each UAV near them
SAME_PLACE_M = 15.0  # well within the distance over which shadowing changes
WALK_M, MEMORY_S = 20.0, 300.0  # trust falls by e over each
UNHEARD_SHARE = 0.5  # a link that went unreported is taken to be this share of its bound


class LinkMemory:
    def __init__(self) -> None:
        self._ids: tuple[str, ...] = ()
        self._measured: Floats = np.zeros((0, PLACES, 5))

    def update(
        self,
        slot: Slot,
        links: RadioMap,
        near: Ints,
        told: Reported,
        velocity_mps: Floats,
        failing: Bools,
    ) -> Floats:
        """Take in what is measured of the links `[near, viewers]`. Returns `RadioMap.measured`.

        A viewer who is `failing`, with no measure of their own link, is taken to be blocked there.
        """
        if slot.subscriber_ids != self._ids:
            kept = np.concatenate([self._measured, np.zeros((1, PLACES, 5))])
            self._measured = kept[rows_of(slot.subscriber_ids, self._ids)]
            self._ids = slot.subscriber_ids
        fading_hz = np.linalg.norm(velocity_mps, axis=1) / WALK_M + 1 / MEMORY_S
        self._measured[:, :, TRUST] *= np.exp(-fading_hz * slot.scenario.slot_s)[:, None]
        radio = slot.scenario.radio_model.with_shared_airtime
        gain_db = told.links.at(near, np.arange(len(failing)))
        served = np.flatnonzero(failing & (slot.served_by >= 0))
        own = (near[:, served] == slot.served_by[served]).argmax(axis=0), served
        ground_m = np.linalg.norm(slot.uav_xy_m[near[own]] - links.xy_m[served], axis=1)
        blocked_db = (
            radio.open_gain_db(ground_m, radio.rise_at_m(links.xy_m[served])) - radio.excess_db[1]
        )
        gain_db[own] = np.where(np.isnan(gain_db[own]), blocked_db, gain_db[own])
        noise_dbm, bound = (
            10 * np.log10(radio.noise_mw),
            10 ** (told.bound_db / 10) / radio.noise_mw,
        )
        _remember(
            links._replace(measured=self._measured), slot.uav_xy_m, near, gain_db - noise_dbm, bound
        )
        return self._measured


@kernel
def _remember(links: RadioMap, uav_xy_m: Floats, near: Ints, snr_db: Floats, bound: Floats) -> None:
    """`bound` is the most that each viewer's unreported links can be, as an SNR per mW."""
    for i in range(len(bound)):
        places = links.measured[i]
        for link, k in enumerate(near[:, i]):
            x, y = uav_xy_m[k, 0], uav_xy_m[k, 1]
            open_snr, chance = expected_link(links, i, x, y)
            if not np.isnan(snr_db[link, i]):
                seen = 10 ** (snr_db[link, i] / 10)
            elif open_snr >= 2 * bound[i]:
                seen = UNHEARD_SHARE * bound[i]
            else:  # no surprise, and so nothing to learn
                continue
            nearest, nearest_m2, stalest = 0, np.inf, 0
            for n in range(PLACES):
                apart_m2 = (places[n, UAV_X] - x) ** 2 + (places[n, UAV_Y] - y) ** 2
                if apart_m2 < nearest_m2:
                    nearest, nearest_m2 = n, apart_m2
                if places[n, TRUST] < places[stalest, TRUST]:
                    stalest = n
            is_known, excess = nearest_m2 < SAME_PLACE_M**2, seen / open_snr
            place = places[nearest if is_known else stalest]
            if is_known and 0.5 < place[EXCESS] / excess < 2:  # only noise
                excess *= (place[EXCESS] / excess) ** (0.5 * place[TRUST])
            place[UAV_X], place[UAV_Y], place[CHANCE] = x, y, chance
            place[EXCESS], place[TRUST] = excess, 1.0
