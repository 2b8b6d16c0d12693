"""Measured links as a list. Of all the pairs of UAV and person, radios measure very few."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emuo_ros.model.arrays import Bools, Floats, Ints

WEAKEST_DB = -250.0


class Links(NamedTuple):
    """Each is `[links]`. Those that `of` makes are in order, by subscriber and then by UAV."""

    uav: Ints  # a row of the slot's UAVs
    subscriber: Ints  # a row of its subscribers
    gain_db: Floats  # dBm received less dBm sent

    @classmethod
    def of(cls, uav: ArrayLike, subscriber: ArrayLike, gain_db: ArrayLike) -> "Links":
        """Without those that have a row of -1, or no possible gain. Of two alike, the first counts.

        No link amplifies, so a gain of 0 dB or more is a driver's fault.
        """
        uav, subscriber = np.asarray(uav, np.int64), np.asarray(subscriber, np.int64)
        gain_db = np.asarray(gain_db, float)
        sound = np.flatnonzero((uav >= 0) & (subscriber >= 0) & (gain_db < 0))
        kept = sound[np.unique(_keys(uav[sound], subscriber[sound]), return_index=True)[1]]
        return cls(uav[kept], subscriber[kept], np.maximum(gain_db[kept], WEAKEST_DB))

    @classmethod
    def of_matrix(cls, gain_db: Floats) -> "Links":
        """From `[uavs, subscribers]`, with NaN where it is unknown."""
        uav, subscriber = np.nonzero(~np.isnan(gain_db))
        return cls.of(uav, subscriber, gain_db[uav, subscriber])

    def matrix_db(self, uavs: int, subscribers: int) -> Floats:
        gain_db = np.full((uavs, subscribers), np.nan)
        gain_db[self.uav, self.subscriber] = self.gain_db
        return gain_db

    def where(self, kept: Bools) -> "Links":
        return Links(self.uav[kept], self.subscriber[kept], self.gain_db[kept])

    def among(self, uavs: Ints) -> "Links":
        """Those of these rising rows of the UAVs, which are numbered anew."""
        own = self.where(np.isin(self.uav, uavs))
        return own._replace(uav=uavs.searchsorted(own.uav))

    def at(self, uav: Ints, subscriber: Ints) -> Floats:
        """The gains of those pairs, or NaN. The two broadcast together."""
        wanted, known = _keys(uav, subscriber), np.append(_keys(self.uav, self.subscriber), -1)
        found = known[:-1].searchsorted(wanted)
        return np.where(known[found] == wanted, np.append(self.gain_db, np.nan)[found], np.nan)


NO_LINKS = Links(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def _keys(uav: Ints, subscriber: Ints) -> Ints:
    return (subscriber << 32) + uav
