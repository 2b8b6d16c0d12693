"""What the reports of links say, and what they leave unsaid.

Some phones report their strongest neighbours, and for the rest only the link in use is known. An
access point also goes on listing a phone that has left it. That is no report of a neighbour, and
as long as its figure stays the same, it is no measurement either.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.rows import rows_of
from emuo_ros.planning.planner import Slot


class Reported(NamedTuple):
    gain_db: Floats  # [uavs, viewers]; NaN where it is unknown
    bound_db: Floats  # [viewers]: the most that an unreported link can be. It may be infinite
    scans: Bools  # [viewers]: who has ever reported a neighbour


class LinkReports:
    def __init__(self) -> None:
        self._ids: tuple[tuple[int, ...], tuple[str, ...]] = (), ()
        self._own_db: Floats = np.empty((0, 0))  # of each link that was in use, and is still listed
        self._people = IdTable(scans=0)

    def update(self, slot: Slot) -> Reported:
        before_db = self._follow(slot)
        gain_db = np.full(before_db.shape, np.nan) if slot.gain_db is None else slot.gain_db
        in_use, listed = np.arange(len(gain_db))[:, None] == slot.served_by, ~np.isnan(gain_db)
        left = listed & ~np.isnan(before_db) & ~in_use
        self._own_db = np.where(in_use | left, gain_db, np.nan)
        gain_db = np.where(left & (gain_db == before_db), np.nan, gain_db)
        scanned, heard = (listed & ~left).sum(axis=0) > 1, listed.sum(axis=0)
        self._people["scans"][scanned] = 1
        # A phone reports as many as it can hear, up to a number that the longest report shows.
        weakest_db = np.fmin.reduce(gain_db, axis=0, initial=np.inf)
        faintest_db = slot.scenario.radio_model.with_shared_airtime.faintest_db
        fullest = (listed & ~left).sum(axis=0).max()
        bound_db = np.where(heard >= fullest, weakest_db, faintest_db)
        return Reported(gain_db, np.where(scanned, bound_db, np.inf), self._people["scans"] > 0)

    def _follow(self, slot: Slot) -> Floats:
        """The last slot's `_own_db`, in this slot's order."""
        self._people.follow(slot.subscriber_ids)
        before, self._ids = self._ids, (slot.uav_ids, slot.subscriber_ids)
        if before == self._ids:
            return self._own_db
        padded_db = np.pad(self._own_db, (0, 1), constant_values=np.nan)  # the last is for the new
        rows, columns = rows_of(slot.uav_ids, before[0]), rows_of(slot.subscriber_ids, before[1])
        return padded_db[np.ix_(rows, columns)]
