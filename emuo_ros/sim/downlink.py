"""The realistic radio as it really behaves, offline and in the mock: links, players and reports."""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.access import NO_CONTENTION
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.links import Links
from emuo_ros.model.mesh.mesh_routes import MeshRoutes
from emuo_ros.model.rows import taken
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Layout
from emuo_ros.sim.feed import Feed
from emuo_ros.sim.people import People
from emuo_ros.sim.phones import Phones, RoamingPhones
from emuo_ros.sim.players import Players
from emuo_ros.sim.shadowing import ShadowedChannel

STREAMS = (3, 4, 5, 6, 7)  # of the seed, after the world's own
POSITION_NOISE_M = 2.0


class PhoneReports(NamedTuple):
    """What the phones say of themselves. The first three are as in `People`."""

    ids: tuple[str, ...]
    xy_m: Floats  # NaN for those who share none
    bitrate_mbps: Floats
    buffer_s: Floats
    capacity_s: Floats


class MeasuredPhones(NamedTuple):
    """What the radios know of them, as in `Observation`."""

    links: Links
    served_by: Ints | None  # where they pick their own UAVs


class Downlink:
    def __init__(self, scenario: Scenario) -> None:
        shadows, self._noise, self._kinds, self._tilts, self._privacy = (
            np.random.default_rng([scenario.seed, n]) for n in STREAMS
        )
        self._scenario, self.radio = scenario, scenario.radio_model.with_shared_airtime
        self.channel = ShadowedChannel(self.radio, shadows)
        self.phones = (RoamingPhones if self.radio.phones_roam else Phones)(self.radio, self._noise)
        self.players = Players(scenario.video)
        self._people = IdTable(capacity_s=math.nan, located=0, link=-1)
        self._last: tuple[bytes, NearGains] | None = None

    def connect(
        self, people: People, uav_xy_m: Floats, power_mw: Floats, planned: Allocation
    ) -> tuple[Allocation, Floats]:
        """Where the phones really go, and each one's link in Mb/s with all of its UAV's airtime."""
        gains = self._gains(people, uav_xy_m, planned.served_by)
        allocation = self.phones.roam(people.ids, gains, power_mw, planned)
        layout = Layout(uav_xy_m, power_mw, allocation.channel)
        tilt_db = self._tilt_db(len(power_mw))
        return allocation, self.radio.served_rates_mbps(
            layout, gains, allocation.served_by, tilt_db
        )

    def play(
        self, ids: tuple[str, ...], allocation: Allocation, link_mbps: Floats, time_s: float
    ) -> Floats:
        """Play on these links for a time. Returns the mean rate that each received, in Mb/s."""
        self.follow(ids)
        radio, people, channel = self._scenario.radio, self._people, allocation.channel
        link = taken(np.arange(len(channel)) * radio.channels + channel, allocation.served_by, -1)
        self.players.table["deaf_s"][(link != people["link"]) & (link >= 0)] = radio.handover_s
        people["link"] = link
        capacity_s = people["capacity_s"].copy()
        return self.players.play(allocation, link_mbps, capacity_s, time_s) / max(time_s, 1e-9)

    def feed(self, routes: MeshRoutes, video_share: float) -> None:
        """From now on, video comes up to the UAVs over these routes."""
        backhaul, players = self._scenario.backhaul, self.players
        if backhaul is None or backhaul.video == "on_board":
            return
        if not len(players.feed.s_per_mbit):
            rungs = len(self._scenario.video.ladder_mbps) if backhaul.video == "cached" else 0
            players.feed = Feed.of(len(routes.next_hop), rungs)
        players.feed = players.feed.over(routes, video_share)

    def crossed_mbit(self, uavs: int) -> Floats:
        """The video that has crossed the mesh to each UAV so far."""
        crossed_mbit = self.players.feed.crossed_mbit
        return crossed_mbit.copy() if len(crossed_mbit) else np.zeros(uavs)

    def measure(self, people: People, uav_xy_m: Floats) -> MeasuredPhones:
        gains, uavs = self._gains(people, uav_xy_m, np.full(len(people.ids), -1)), len(uav_xy_m)
        joined = self.phones.joined(people.ids, gains, uavs)
        return MeasuredPhones(self.phones.measured(people.ids, gains), joined)

    def report(self, people: People) -> PhoneReports:
        self.follow(people.ids)
        xy_m = people.xy_m + self._noise.normal(0, POSITION_NOISE_M, people.xy_m.shape)
        xy_m[self._people["located"] == 0] = math.nan
        buffer_s, capacity_s = self.players.totals.buffer_s, self._people["capacity_s"].copy()
        return PhoneReports(people.ids, xy_m, self.players.bitrate_mbps, buffer_s, capacity_s)

    def follow(self, ids: tuple[str, ...]) -> None:
        """Put the players in this order. A newcomer is given one of the scenario's buffers."""
        self.players.table.follow(ids)
        self._people.follow(ids)
        if (new := np.isnan(self._people["capacity_s"])).any():
            subscribers, count = self._scenario.subscribers, new.sum()
            sizes_s = subscribers.buffers_s or [self._scenario.video.buffer_s]
            self._people["capacity_s"][new] = self._kinds.choice(sizes_s, count).clip(
                0, self._scenario.video.live_delay_s
            )
            self._people["located"][new] = self._privacy.random(count) < subscribers.located_share

    def _gains(self, people: People, uav_xy_m: Floats, planned: Ints) -> NearGains:
        """A report usually follows a slot at the same positions, so the last answer is kept."""
        ends = uav_xy_m.tobytes() + b"/" + people.xy_m.tobytes()
        own, last = self.phones.own_uavs(people.ids, planned), self._last
        if last is None or last[0] != ends or not last[1].near.holds(own).all():
            near = Neighbourhood.of(uav_xy_m, people.xy_m, own)
            gain_db = self.channel.gain_db(uav_xy_m, people.xy_m, near.uav)
            last = self._last = ends, NearGains(near, people.xy_m, gain_db)
        return last[1]

    def _tilt_db(self, uavs: int) -> Floats | float:
        if self.radio.contention == NO_CONTENTION:
            return 0.0
        tilt_db = np.triu(self._tilts.normal(0, self.radio.contention.tilt_db, (uavs, uavs)))
        return tilt_db + tilt_db.T
