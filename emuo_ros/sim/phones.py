"""Which UAV each simulated phone joins, and which links it measures."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel.access import least_to_stay
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.rows import rank_in_group
from emuo_ros.model.state import Allocation

REPORTED_LINKS, LINK_NOISE_DB = 3, 1.0
KINDS_STREAM = 8  # of the seed, after those of the downlink


class Phones:
    """Each goes where the plan says, and reports its strongest links, as on a mobile network.

    Gains are `[uavs, phones]`.
    """

    def __init__(self, radio: RealisticRadio, rng: np.random.Generator) -> None:
        self._radio, self._noise = radio, rng

    def roam(
        self, ids: tuple[str, ...], gain_db: Floats, power_mw: Floats, planned: Allocation
    ) -> Allocation:
        """What comes of a plan."""
        return planned

    def joined(self, ids: tuple[str, ...], gain_db: Floats) -> Ints | None:
        """`Observation.served_by`."""
        return None

    def measured_db(self, ids: tuple[str, ...], gain_db: Floats) -> Floats:
        """Each one's strongest links that it can hear, with noise, and NaN for the rest."""
        strongest = np.argsort(-gain_db, axis=0)[:REPORTED_LINKS]
        heard_db = np.take_along_axis(gain_db, strongest, 0)
        noise_db = self._noise.normal(0, LINK_NOISE_DB, heard_db.shape)
        heard_db = np.where(heard_db > self._radio.faintest_db, heard_db + noise_db, np.nan)
        told_db = np.full(gain_db.shape, np.nan)
        np.put_along_axis(told_db, strongest, heard_db, 0)
        return told_db


class RoamingPhones(Phones):
    """Each picks its own UAV. Only some follow a request, or report more than their own link."""

    def __init__(self, radio: RealisticRadio, rng: np.random.Generator) -> None:
        super().__init__(radio, rng)
        self._kinds = np.random.default_rng([radio.scenario.seed, KINDS_STREAM])
        self._table = IdTable(uav=-1, steerable=math.nan)

    def roam(
        self, ids: tuple[str, ...], gain_db: Floats, power_mw: Floats, planned: Allocation
    ) -> Allocation:
        signal_mw, asked = power_mw[:, None] * 10 ** (gain_db / 10), planned.served_by
        joined = self._follow(ids)
        follows = self.steerable(ids) & self._would_stay(signal_mw, asked)
        self._admit(joined, np.where(follows, asked, joined), len(power_mw))
        while True:
            heard_mw = self._with_room(signal_mw, joined)
            roams = ~self._would_stay(heard_mw, joined) & heard_mw.any(axis=0)
            if not roams.any():
                break
            self._admit(joined, np.where(roams, heard_mw.argmax(axis=0), joined), len(power_mw))
        self._table["uav"] = joined
        return planned.as_joined(joined)

    def joined(self, ids: tuple[str, ...], gain_db: Floats) -> Ints:
        """A newcomer joins the nearest UAV by its gain, before any plan knows of it."""
        joined = self._follow(ids)
        if len(gain_db) and (joined < 0).any():
            self._admit(joined, np.where(joined < 0, gain_db.argmax(axis=0), joined), len(gain_db))
            self._table["uav"] = joined
        return joined

    def measured_db(self, ids: tuple[str, ...], gain_db: Floats) -> Floats:
        told_db = np.where(self.reporting(ids), super().measured_db(ids, gain_db), np.nan)
        joined = self.joined(ids, gain_db)
        own = joined[joined >= 0], np.flatnonzero(joined >= 0)
        told_db[own] = gain_db[own] + self._noise.normal(0, LINK_NOISE_DB, len(own[0]))
        return told_db

    def steerable(self, ids: tuple[str, ...]) -> Bools:
        self._follow(ids)
        return self._table["steerable"] > 0

    def reporting(self, ids: tuple[str, ...]) -> Bools:
        """Who report their neighbours: 802.11k and 802.11v mostly come together."""
        return self.steerable(ids)

    def _follow(self, ids: tuple[str, ...]) -> Ints:
        self._table.follow(ids)
        if (new := np.isnan(self._table["steerable"])).any():
            share = self._radio.scenario.subscribers.steerable_share
            self._table["steerable"][new] = self._kinds.random(new.sum()) < share
        return self._table["uav"].astype(np.int64)

    def _would_stay(self, signal_mw: Floats, uav: Ints) -> Bools:
        least_mw = least_to_stay(self._radio.roaming, signal_mw.max(axis=0))
        return (uav >= 0) & (signal_mw[uav, np.arange(len(uav))] >= least_mw)

    def _with_room(self, signal_mw: Floats, joined: Ints) -> Floats:
        """The signals, less those of full UAVs that a phone is not on."""
        uavs = np.arange(len(signal_mw))
        has_room = self._room(joined, len(uavs)) > 0
        return signal_mw * (has_room[:, None] | (uavs[:, None] == joined))

    def _room(self, joined: Ints, uavs: int) -> Floats:
        heads = np.bincount(joined + 1, minlength=uavs + 1)[1:]
        return self._radio.most_stations - heads.astype(float)

    def _admit(self, joined: Ints, wanted: Ints, uavs: int) -> None:
        """Move, in place, those for whom the UAV that they want has room."""
        movers = np.flatnonzero(wanted != joined)
        movers = movers[rank_in_group(wanted[movers]) < self._room(joined, uavs)[wanted[movers]]]
        joined[movers] = wanted[movers]
