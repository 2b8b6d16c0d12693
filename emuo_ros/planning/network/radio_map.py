"""What the planner believes of the link from any place to each viewer.

A link is clear with some chance, which comes from the map or else from its elevation, and is
shadowed either way. Near a place where it was measured, it is likely to be as it was there. Rates
are far from linear in the gain, so a link is *drawn* a few times and never replaced by its mean.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel import access
from emuo_ros.model.channel.realistic import PHONE_M, RealisticRadio
from emuo_ros.model.compiled import inner

UAV_X, UAV_Y, EXCESS, TRUST, CHANCE = range(5)  # the columns of a remembered measurement
ALIKE_M = 75.0  # a UAV this far from a measurement learns nothing from it
RANGE_STEPS = 4096  # of the table of gains, which spares each link a logarithm and an arctangent
LEVELS, NEAR_RISE_M = 96, 10.0  # of that table, on a terrain: closer together near the swarm
SINR_STEPS, ROOT_STEP = 4096, 0.008  # of the table of rates, which so ends at 30 dB
QUANTILES = 8  # of the shadowing: as many as a link is ever drawn

least_to_stay = inner(access.least_to_stay)


class RadioMap(NamedTuple):
    # [levels, steps, 2]: SNR per mW in the open, and the chance that nothing unmapped blocks it
    by_range: Floats
    step_m: float
    rises_m: Floats  # [levels], rising: from a phone up to the swarm. Level ground has one
    level: Ints  # [viewers]
    excess: Floats  # [2, quantiles]: equally likely factors on a clear link, and on a blocked one
    xy_m: Floats  # [viewers, 2]
    sight_m: Floats  # [viewers, bearings, guesses]: see `skylines`. No bearings on an open plain
    measured: Floats  # [viewers, places, 5]: see `link_memory`
    known_m: Floats  # [viewers]: none of those says anything of a UAV that is farther off
    draws: int  # a power of two
    seed: int
    by_sinr: Floats  # [steps]: bit/s/Hz, by the root of the SINR
    contention: access.Contention
    roaming: access.Roaming  # with signals in units of the noise

    @classmethod
    def of(cls, radio: RealisticRadio) -> "RadioMap":
        """With no viewers yet."""
        area, shadowing_db = radio.scenario.area, radio.scenario.site.shadowing_db
        step_m = 2 * math.hypot(area.width_m, area.height_m) / RANGE_STEPS
        ground_m = (step_m * (np.arange(RANGE_STEPS) + 0.5)).astype(float)
        rises_m = _rises_m(radio)
        snr = 10 ** (radio.open_gain_db(ground_m, rises_m[:, None]) / 10) / radio.noise_mw
        chance = radio.unmapped_clear_chance(ground_m, rises_m[:, None])
        if radio.scenario.site.buildings:
            chance = np.ones_like(snr)
        normal = [NormalDist().inv_cdf((n + 0.5) / QUANTILES) for n in range(QUANTILES)]
        excess_db = np.outer(shadowing_db, normal).T - radio.excess_db
        roots = (ROOT_STEP * (np.arange(SINR_STEPS) + 0.5)).astype(float)
        return cls(
            by_range=np.stack([snr, chance], axis=2),
            step_m=step_m,
            rises_m=rises_m,
            level=np.empty(0, np.int64),
            excess=np.ascontiguousarray(10 ** (excess_db.T / 10)),
            xy_m=np.empty((0, 2)),
            sight_m=np.empty((0, 0, 1)),
            measured=np.empty((0, 0, 5)),
            known_m=np.empty(0),
            draws=1,
            seed=0,
            by_sinr=radio.efficiency_bps_hz(roots**2),
            contention=radio.contention,
            roaming=radio.roaming._replace(weak_mw=radio.roaming.weak_mw / radio.noise_mw),
        )

    def with_viewers(self, radio: RealisticRadio, xy_m: Floats) -> "RadioMap":
        between_m = (self.rises_m[1:] + self.rises_m[:-1]) / 2
        level = between_m.searchsorted(np.full(len(xy_m), radio.rise_at_m(xy_m)))
        return self._replace(xy_m=xy_m, level=level)

    def with_measured(self, measured: Floats) -> "RadioMap":
        off_m = measured[:, :, : UAV_Y + 1] - self.xy_m[:, None]
        far_m2 = ((off_m**2).sum(axis=2) * (measured[:, :, TRUST] > 0)).max(axis=1, initial=0)
        return self._replace(measured=measured, known_m=np.sqrt(far_m2) + ALIKE_M)


def _rises_m(radio: RealisticRadio) -> Floats:
    if (ground := radio.scenario.site.ground) is None:
        return np.array([radio.rise_m])
    ends_m = radio.scenario.uavs.altitude_m - PHONE_M - np.quantile(ground.height_m, [1, 0])
    least, most = np.arcsinh(ends_m / NEAR_RISE_M)
    return NEAR_RISE_M * np.sinh(np.linspace(least, most, LEVELS))


@inner
def rate_bps_hz(links: RadioMap, sinr: float) -> float:
    return links.by_sinr[np.uint32(min(math.sqrt(sinr) * (1 / ROOT_STEP), SINR_STEPS - 1.0))]


@inner
def expected_link(links: RadioMap, i: int, x: float, y: float) -> tuple[float, float]:
    """From (x, y) to viewer i: the SNR per mW in the open, and the chance that it is clear."""
    dx, dy = x - links.xy_m[i, 0], y - links.xy_m[i, 1]
    ground_m = math.sqrt(dx * dx + dy * dy)
    step = min(int(ground_m / links.step_m), RANGE_STEPS - 1)
    level, (_, bearings, guesses) = links.level[i], links.sight_m.shape
    chance = links.by_range[level, step, 1]
    if bearings:
        bearing, seen = int((math.atan2(dy, dx) / math.tau + 1) * bearings + 0.5) % bearings, 0.0
        for guess in range(guesses):
            seen += (ground_m <= links.sight_m[i, bearing, guess]) / guesses
        chance *= seen
    return links.by_range[level, step, 0], chance


@inner
def draw_link(links: RadioMap, i: int, k: int, x: float, y: float, snr: Floats, at: int) -> None:
    """Write the draws of the SNR per mW from UAV k at (x, y) to viewer i, from `snr[at]` on.

    A link has the same random numbers wherever its UAV is tried, so that places compare fairly.
    """
    open_snr, chance = expected_link(links, i, x, y)
    known, as_measured = 0.0, 0.0
    is_known = (x - links.xy_m[i, 0]) ** 2 + (y - links.xy_m[i, 1]) ** 2 < links.known_m[i] ** 2
    for n in range(links.measured.shape[1] if is_known else 0):
        dx, dy = x - links.measured[i, n, UAV_X], y - links.measured[i, n, UAV_Y]
        near = max(1 - (dx * dx + dy * dy) * (1 / ALIKE_M**2), 0.0)
        same_sight = 1 - abs(chance - links.measured[i, n, CHANCE])
        alike = near * near * links.measured[i, n, TRUST] * same_sight
        if alike > known:
            known, as_measured = alike, links.measured[i, n, EXCESS]
    bits = _scrambled(links.seed + 7919 * i + 104_729 * k)
    for draw in range(links.draws):
        # One draw from each equal part of (0, 1), in an order of this link's own.
        part = (draw * (bits | 1) + (bits >> 8)) & (links.draws - 1)
        u = (part + ((bits >> 16) + 0.5) / 32768) / links.draws
        excess = as_measured
        if u >= known:
            u = (u - known) / (1 - known)
            blocked = u >= chance
            u = (u - chance) / (1 - chance) if blocked else u / chance
            excess = links.excess[int(blocked), min(int(u * QUANTILES), QUANTILES - 1)]
        snr[at + draw] = open_snr * excess


@inner
def _scrambled(number: int) -> int:
    """31 bits that look random."""
    for _ in range(3):
        number = ((number ^ (number >> 15)) & 0x7FFFFFFF) * 0x2C1B3C6D & 0x7FFFFFFF
    return number ^ (number >> 15)
