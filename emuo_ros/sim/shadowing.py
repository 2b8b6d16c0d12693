"""The true gains of the realistic radio, which planners only ever see through measurements."""

import numpy as np
from scipy.special import ndtr

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.neighbourhood import ground_range_m
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.compiled import kernel

WAVES = 64
SHADOW_M, SIGHT_M = (40.0, 15.0), (60.0, 20.0)  # correlation lengths at the UAV and on the ground


class LinkField:
    """A Gaussian field of unit variance over both ends of a link, as a sum of random waves."""

    def __init__(self, lengths_m: tuple[float, float], rng: np.random.Generator) -> None:
        self._aloft, self._aground = (rng.normal(0, 1 / m, (2, WAVES)) for m in lengths_m)
        self._phase = rng.uniform(0, 2 * np.pi, WAVES)

    def at(self, uav_xy_m: Floats, ground_xy_m: Floats, uav: Ints | None = None) -> Floats:
        """For the links `[near, points]` to those UAVs, or else for `[uavs, points]`.

        cos(a + b) is written out, so that each end has its own sines.
        """
        a, b = uav_xy_m @ self._aloft, ground_xy_m @ self._aground + self._phase
        if uav is None or len(uav) == len(a):
            waves = np.cos(a) @ np.cos(b.T) - np.sin(a) @ np.sin(b.T)
        else:
            waves = _summed(_cos_and_sin(-a), _cos_and_sin(b), uav)
        return waves * np.sqrt(2 / WAVES)


def _cos_and_sin(angle_rad: Floats) -> np.ndarray:
    """In single precision, which is far quicker, and good to 0.001 rad over 100 km."""
    single_rad = angle_rad.astype(np.float32)
    return np.hstack([np.cos(single_rad), np.sin(single_rad)])


@kernel
def _summed(aloft: np.ndarray, aground: np.ndarray, uav: Ints) -> Floats:
    waves = np.empty(uav.shape)
    for i in range(len(aground)):
        for n, k in enumerate(uav[:, i]):
            waves[n, i] = np.dot(aloft[k], aground[i])
    return waves


class ShadowedChannel:
    def __init__(self, radio: RealisticRadio, rng: np.random.Generator) -> None:
        self._radio = radio
        self._shadow, self._sight = LinkField(SHADOW_M, rng), LinkField(SIGHT_M, rng)

    def gain_db(self, uav_xy_m: Floats, ground_xy_m: Floats, uav: Ints | None = None) -> Floats:
        """As `LinkField.at`. With no map, a field of its own decides which lines are clear."""
        radio, links = self._radio, (uav_xy_m, ground_xy_m, uav)
        ends = uav_xy_m if uav is None else uav_xy_m[uav], ground_xy_m
        clear = ndtr(self._sight.at(*links)) < radio.clear_chance(*ends)
        loss_db = np.where(clear, *radio.excess_db)
        loss_db -= np.where(clear, *radio.scenario.site.shadowing_db) * self._shadow.at(*links)
        return radio.open_gain_db(ground_range_m(*ends), radio.rise_at_m(ground_xy_m)) - loss_db
