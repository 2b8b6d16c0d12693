"""What the reports of links say, and what they leave unsaid.

Some phones report their strongest neighbours, and for the rest only the link in use is known. An
access point also goes on listing a phone that has left it. That is no report of a neighbour, and
as long as its figure stays the same, it is no measurement either.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.links import NO_LINKS, Links
from emuo_ros.model.rows import rows_of
from emuo_ros.planning.planner import Slot


class Reported(NamedTuple):
    links: Links
    bound_db: Floats  # [viewers]: the most that an unreported link can be. It may be infinite
    scans: Bools  # [viewers]: who has ever reported a neighbour


class LinkReports:
    def __init__(self) -> None:
        self._ids: tuple[tuple[int, ...], tuple[str, ...]] = (), ()
        self._own = NO_LINKS  # each link that was in use, and is still listed
        self._people = IdTable(scans=0)

    def update(self, slot: Slot) -> Reported:
        listed, people = slot.links or NO_LINKS, len(slot.subscriber_ids)
        before_db = self._follow(slot).at(listed.uav, listed.subscriber)
        in_use = listed.uav == slot.served_by[listed.subscriber]
        left = ~np.isnan(before_db) & ~in_use
        self._own = listed.where(in_use | left)
        links = listed.where(~(left & (listed.gain_db == before_db)))
        heard = np.bincount(listed.subscriber, minlength=people)
        reported = np.bincount(listed.subscriber[~left], minlength=people)
        self._people["scans"][reported > 1] = 1
        # A phone reports as many as it can hear, up to a number that the longest report shows.
        weakest_db = np.full(people, np.inf)
        np.minimum.at(weakest_db, links.subscriber, links.gain_db)
        faintest_db = slot.scenario.radio_model.with_shared_airtime.faintest_db
        bound_db = np.where(heard >= reported.max(), weakest_db, faintest_db)
        return Reported(links, np.where(reported > 1, bound_db, np.inf), self._people["scans"] > 0)

    def _follow(self, slot: Slot) -> Links:
        """The last slot's `_own`, in this slot's rows."""
        self._people.follow(slot.subscriber_ids)
        before, self._ids, own = self._ids, (slot.uav_ids, slot.subscriber_ids), self._own
        uavs, people = map(rows_of, before, self._ids)
        return Links.of(uavs[own.uav], people[own.subscriber], own.gain_db)
