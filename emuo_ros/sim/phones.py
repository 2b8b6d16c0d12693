"""Which UAV each simulated phone joins, and which links it measures."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel.access import least_to_stay
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.links import Links
from emuo_ros.model.rows import rank_in_group
from emuo_ros.model.state import Allocation

REPORTED_LINKS, LINK_NOISE_DB = 3, 1.0
KINDS_STREAM = 8  # of the seed, after those of the downlink


class Phones:
    """Each goes where the plan says, and reports its strongest links, as on a mobile network."""

    def __init__(self, radio: RealisticRadio, rng: np.random.Generator) -> None:
        self._radio, self._noise = radio, rng

    def own_uavs(self, ids: tuple[str, ...], planned: Ints) -> Ints:
        """Those whose links must be known, however far off they are."""
        return planned

    def roam(
        self, ids: tuple[str, ...], gains: NearGains, power_mw: Floats, planned: Allocation
    ) -> Allocation:
        """What comes of a plan."""
        return planned

    def joined(self, ids: tuple[str, ...], gains: NearGains, uavs: int) -> Ints | None:
        """`Observation.served_by`."""
        return None

    def measured(self, ids: tuple[str, ...], gains: NearGains) -> Links:
        """Each one's strongest links that it can hear, with noise."""
        strongest = np.argsort(-gains.gain_db, axis=0)[:REPORTED_LINKS]
        uav, heard_db = (
            np.take_along_axis(a, strongest, 0) for a in (gains.near.uav, gains.gain_db)
        )
        noise_db = self._noise.normal(0, LINK_NOISE_DB, heard_db.shape)
        heard = heard_db > self._radio.faintest_db
        return Links.of(uav[heard], np.nonzero(heard)[1], (heard_db + noise_db)[heard])


class RoamingPhones(Phones):
    """Each picks its own UAV. Only some follow a request, or report more than their own link."""

    def __init__(self, radio: RealisticRadio, rng: np.random.Generator) -> None:
        super().__init__(radio, rng)
        self._kinds = np.random.default_rng([radio.scenario.seed, KINDS_STREAM])
        self._table = IdTable(uav=-1, steerable=math.nan)

    def own_uavs(self, ids: tuple[str, ...], planned: Ints) -> Ints:
        return self._follow(ids)

    def roam(
        self, ids: tuple[str, ...], gains: NearGains, power_mw: Floats, planned: Allocation
    ) -> Allocation:
        near, asked, uavs = gains.near, planned.served_by, len(power_mw)
        signal_mw, joined = power_mw[near.uav] * 10 ** (gains.gain_db / 10), self._follow(ids)
        follows = self.steerable(ids) & self._would_stay(near, signal_mw, asked)
        self._admit(joined, np.where(follows, asked, joined), uavs)
        while True:
            # A phone does not count a full UAV, unless it is on it.
            heard_mw = signal_mw * ((self._room(joined, uavs) > 0)[near.uav] | (near.uav == joined))
            roams = ~self._would_stay(near, heard_mw, joined) & heard_mw.any(axis=0)
            if not roams.any():
                break
            self._admit(joined, np.where(roams, near.best(heard_mw), joined), uavs)
        self._table["uav"] = joined
        return planned.as_joined(joined)

    def joined(self, ids: tuple[str, ...], gains: NearGains, uavs: int) -> Ints:
        """A newcomer joins the nearest UAV by its gain, before any plan knows of it."""
        joined = self._follow(ids)
        if uavs and (joined < 0).any():
            self._admit(joined, np.where(joined < 0, gains.near.best(gains.gain_db), joined), uavs)
            self._table["uav"] = joined
        return joined

    def measured(self, ids: tuple[str, ...], gains: NearGains) -> Links:
        scanned, joined = super().measured(ids, gains), self._follow(ids)
        on = np.flatnonzero(joined >= 0)
        own_db = gains.near.own(gains.gain_db, joined)[on]
        own = joined[on], on, own_db + self._noise.normal(0, LINK_NOISE_DB, len(on))
        told = scanned.where(self.reporting(ids)[scanned.subscriber])
        return Links.of(*map(np.concatenate, zip(own, told, strict=True)))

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

    def _would_stay(self, near: Neighbourhood, signal_mw: Floats, uav: Ints) -> Bools:
        least_mw = least_to_stay(self._radio.roaming, signal_mw.max(axis=0))
        return (uav >= 0) & (near.own(signal_mw, uav) >= least_mw)

    def _room(self, joined: Ints, uavs: int) -> Floats:
        heads = np.bincount(joined + 1, minlength=uavs + 1)[1:]
        return self._radio.most_stations - heads.astype(float)

    def _admit(self, joined: Ints, wanted: Ints, uavs: int) -> None:
        """Move, in place, those for whom the UAV that they want has room."""
        movers = np.flatnonzero(wanted != joined)
        movers = movers[rank_in_group(wanted[movers]) < self._room(joined, uavs)[wanted[movers]]]
        joined[movers] = wanted[movers]
