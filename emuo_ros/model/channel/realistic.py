"""The realistic radio: an antenna, buildings and hills, channels, and a real modem's rates.

A link's gain is free space and the antenna, less an excess loss that depends on whether its line of
sight is clear. A UAV shares its airtime among adaptive players. The sources are in
docs/how-it-works/radio.md.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel.access import NO_CONTENTION, Contention
from emuo_ros.model.channel.neighbourhood import (
    NearGains,
    Neighbourhood,
    ground_range_m,
    link_ends_m,
)
from emuo_ros.model.channel.radio_model import RadioModel, ResultColumns
from emuo_ros.model.playback import estimated_playback
from emuo_ros.model.rows import rows_of, taken
from emuo_ros.model.state import Allocation, Delivery, Layout, Observation, Plan, Playback

LIGHT_MPS = 299_792_458.0
PHONE_M = 1.5  # above the ground
LEAST_RISE_M = 0.5  # so that no link has a length of 0
SIDE_LOBES_DB = 30.0
FAINTEST_SNR = 0.1  # of a link that a phone can still measure


class Surroundings(NamedTuple):
    """Al-Hourani et al. (2014): a and b of the chance of a clear line, and the excess losses."""

    a: float
    b: float
    clear_db: float
    blocked_db: float


ENVIRONMENTS = {
    "suburban": Surroundings(4.88, 0.43, 0.1, 21.0),
    "urban": Surroundings(9.61, 0.16, 1.0, 20.0),
    "dense_urban": Surroundings(12.08, 0.11, 1.6, 23.0),
    "high_rise": Surroundings(27.23, 0.08, 2.3, 34.0),
}


class Modem(NamedTuple):
    """It reaches a share of Shannon's bound, from a floor of SINR up to a highest rate."""

    shannon_share: float
    least_sinr: float
    most_bps_hz: float


class TurnTaking(NamedTuple):
    """How the UAVs on a channel share it."""

    mutual: Bools  # [uavs, uavs]: the two take turns, and so do not interfere
    share: Floats  # [uavs], of the channel's time


class RealisticRadio(RadioModel):
    """The simulator and the planners build their links from its parts, so a subclass that changes
    one of them, such as `modem` or `open_gain_db`, changes it everywhere."""

    title, adaptive, coverage_m = "the realistic radio", True, math.inf
    modem: ClassVar[Modem] = Modem(0.6, 0.1, 4.4)  # 3GPP TR 36.942, downlink
    unmeasured = frozenset(
        {"energy_efficiency", "qoe", "network_profit", "total_latency_s", "jain_fairness"}
    )
    columns = ResultColumns(
        uavs=("channel",),
        subscribers=(
            *("uav", "airtime", "link_mbps", "max_bitrate_mbps"),
            *("segments", "fetched_mbps", "switches"),
        ),
        viewers=("typical_mbps", "switches", "handovers"),
    )

    @property
    def channels(self) -> int:
        return self.scenario.radio.channels

    @property
    def setup(self) -> str:
        return f"{self.channels} x {self.scenario.radio.bandwidth_mhz:g} MHz"

    @property
    def with_shared_airtime(self) -> "RealisticRadio":
        return self

    @property
    def contention(self) -> Contention:
        return NO_CONTENTION

    @property
    def most_stations(self) -> float:
        """On one UAV."""
        return math.inf

    @property
    def rise_m(self) -> float:
        """From a phone on level ground up to the UAVs."""
        return max(self.scenario.uavs.altitude_m - PHONE_M, LEAST_RISE_M)

    def rise_at_m(self, ground_xy_m: Floats) -> Floats | float:
        """The same from each of `[points, 2]`. It is negative on a hill that tops the swarm."""
        if (ground := self.scenario.site.ground) is None:
            return self.rise_m
        rise_m = self.scenario.uavs.altitude_m - PHONE_M - ground.at(ground_xy_m)
        return np.where(abs(rise_m) < LEAST_RISE_M, LEAST_RISE_M, rise_m)

    @property
    def noise_mw(self) -> float:
        radio = self.scenario.radio
        density_dbm_per_hz = radio.noise_dbm_per_hz + radio.noise_figure_db
        return 10 ** (density_dbm_per_hz / 10) * radio.bandwidth_mhz * 1e6

    @property
    def faintest_db(self) -> float:
        """The least gain that a phone can measure."""
        return 10 * math.log10(FAINTEST_SNR * self.noise_mw / self.scenario.radio.max_power_mw)

    @property
    def gain_at_1_m_db(self) -> float:
        """Of free space alone."""
        return 20 * math.log10(LIGHT_MPS / (4 * math.pi * self.scenario.radio.carrier_ghz * 1e9))

    @property
    def excess_db(self) -> tuple[float, float]:
        """The loss beyond free space of a clear link, and of a blocked one."""
        site = self.scenario.site
        return (0.0, site.blocked_loss_db) if site.buildings else ENVIRONMENTS[site.environment][2:]

    def why_impossible(self) -> str:
        video = self.scenario.video
        least_s = min(self.scenario.subscribers.buffers_s or [video.buffer_s])
        if least_s < video.segment_s:
            return f"a buffer of {least_s:g} s cannot hold a segment of video.segment_s"
        return super().why_impossible()

    def open_gain_db(self, ground_m: Floats, rise_m: Floats | float | None = None) -> Floats:
        """Free space and the downward antenna, at each distance along the ground and upward."""
        radio, rise_m = self.scenario.radio, self.rise_m if rise_m is None else rise_m
        off_axis_deg = np.degrees(np.arctan2(ground_m, rise_m))
        pattern_db = np.minimum(12 * (off_axis_deg / radio.beamwidth_deg) ** 2, SIDE_LOBES_DB)
        spreading_db = 10 * np.log10(ground_m**2 + rise_m**2)
        return radio.antenna_gain_dbi - pattern_db + self.gain_at_1_m_db - spreading_db

    def unmapped_clear_chance(
        self, ground_m: Floats, rise_m: Floats | float | None = None
    ) -> Floats:
        a, b, _, _ = ENVIRONMENTS[self.scenario.site.environment]
        elevation_deg = np.degrees(np.arctan2(self.rise_m if rise_m is None else rise_m, ground_m))
        return 1 / (1 + a * np.exp(-b * (elevation_deg - a)))

    def clear_chance(self, uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
        """`[links, points]`: 1 or 0 by the map, and without one by the elevation.

        It is 0 behind a hill, either way.
        """
        if self.scenario.site.buildings:
            return self.in_sight(uav_xy_m, ground_xy_m)
        ground_m, rise_m = ground_range_m(uav_xy_m, ground_xy_m), self.rise_at_m(ground_xy_m)
        chance = self.unmapped_clear_chance(ground_m, rise_m)
        return (
            chance * self.in_sight(uav_xy_m, ground_xy_m) if self.scenario.site.terrain else chance
        )

    def in_sight(self, uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
        from emuo_ros.model.channel.line_of_sight import clear_lines  # starts Numba
        from emuo_ros.model.channel.over_hills import Relief, clear_over_hills

        site, altitude_m = self.scenario.site, float(self.scenario.uavs.altitude_m)
        ends_m = np.broadcast_to(link_ends_m(uav_xy_m), (len(uav_xy_m), len(ground_xy_m), 2))
        uavs_m, people_m = (np.array(xy_m, float, order="C") for xy_m in (ends_m, ground_xy_m))
        if site.map and not site.terrain:
            return clear_lines(site.map.height_map, uavs_m, people_m, PHONE_M, self.rise_m)
        return clear_over_hills(Relief.of(site), uavs_m, people_m, PHONE_M, altitude_m)

    def gain_db(self, uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
        clear, (clear_db, blocked_db) = self.clear_chance(uav_xy_m, ground_xy_m), self.excess_db
        open_db = self.open_gain_db(
            ground_range_m(uav_xy_m, ground_xy_m), self.rise_at_m(ground_xy_m)
        )
        return open_db - clear * clear_db - (1 - clear) * blocked_db

    def efficiency_bps_hz(self, sinr: Floats) -> Floats:
        """What a planner can expect of a link at about this SINR."""
        reached_bps_hz = self.modem.shannon_share * np.log2(1 + sinr)
        return np.minimum(reached_bps_hz, self.modem.most_bps_hz) * (sinr >= self.modem.least_sinr)

    def reached_bps_hz(self, sinr: Floats) -> Floats:
        """What a link has at just this SINR."""
        return self.efficiency_bps_hz(sinr)

    def turns(self, layout: Layout, tilt_db: Floats | float = 0.0) -> TurnTaking:
        """`tilt_db`, `[uavs, uavs]`, adds to the gains between UAVs. Only a simulator knows it."""
        uavs = len(layout.channel)
        return TurnTaking(np.zeros((uavs, uavs), dtype=bool), np.ones(uavs))

    def link_rates_mbps(self, layout: Layout, gain_db: Floats) -> Floats:
        """The other UAVs on a link's channel interfere, unless they take turns with its own."""
        heard_mw, (mutual, share) = (
            layout.power_mw[:, None] * 10 ** (gain_db / 10),
            self.turns(layout),
        )
        others_mw = -heard_mw - (mutual @ heard_mw if mutual.any() else 0)
        for channel in np.unique(layout.channel):
            others_mw[layout.channel == channel] += heard_mw[layout.channel == channel].sum(axis=0)
        sinr = heard_mw / (self.noise_mw + np.maximum(others_mw, 0))
        return self.scenario.radio.bandwidth_mhz * self.reached_bps_hz(sinr) * share[:, None]

    def served_rates_mbps(
        self, layout: Layout, gains: NearGains, served_by: Ints, tilt_db: Floats | float = 0.0
    ) -> Floats:
        """`[people]`: the same for each one's own link, and 0 where they have none."""
        if not len(layout.channel):
            return np.zeros(len(served_by))
        near, channel, (mutual, share) = (
            gains.near,
            layout.channel[served_by],
            self.turns(layout, tilt_db),
        )
        heard_mw = layout.power_mw[near.uav] * 10 ** (gains.gain_db / 10)
        others = (layout.channel[near.uav] == channel) & (near.uav != served_by)
        others_mw = (heard_mw * (others & ~mutual[served_by, near.uav])).sum(axis=0)
        others_mw += self.far_mw(layout, near, gains.xy_m)[channel, np.arange(len(channel))]
        rate_bps_hz = self.reached_bps_hz(
            near.own(heard_mw, served_by) / (self.noise_mw + others_mw)
        )
        return self.scenario.radio.bandwidth_mhz * rate_bps_hz * share[served_by] * (served_by >= 0)

    def far_mw(self, layout: Layout, near: Neighbourhood, xy_m: Floats) -> Floats:
        """`[channels, people]`: what each hears of the UAVs that are not near."""
        if len(near.uav) == len(layout.channel):
            return np.zeros((max(self.channels, layout.channel.max() + 1), len(xy_m)))
        from emuo_ros.model.channel.far_interference import far_mw  # starts Numba

        return far_mw(self, layout, near, xy_m)

    def allocate(
        self, wanted: Allocation, uav_xy_m: Floats, ground_xy_m: Floats, buffer_s: Floats
    ) -> Allocation:
        return wanted.normalised()

    def deliver(self, plan: Plan, measured: Observation) -> Delivery:
        """A measured gain replaces the expected one, and every player uses its whole share."""
        radio, uavs = self.scenario.radio, rows_of(measured.uav_ids, plan.uav_ids)
        people = rows_of(measured.subscriber_ids, plan.queues.subscriber_ids)
        new_rows = rows_of(plan.uav_ids, measured.uav_ids)
        allocation = Allocation(
            taken(plan.channel, uavs, 0),
            taken(new_rows, taken(plan.served_by, people, -1), -1),
            taken(plan.airtime, people, 0.0),
            taken(plan.max_bitrate_mbps, people, np.inf),
        ).normalised()
        if measured.served_by is not None:
            allocation = allocation.as_joined(np.asarray(measured.served_by))
        power_mw = taken(plan.power_mw, uavs, radio.min_power_mw)
        layout = Layout(
            np.reshape(measured.uav_xy_m, (-1, 2)).astype(float), power_mw, allocation.channel
        )
        gains = self._known_gains(measured, layout.xy_m, allocation.served_by)
        link_mbps = self.served_rates_mbps(layout, gains, allocation.served_by)
        rate_bps_hz = link_mbps * allocation.airtime / radio.bandwidth_mhz
        return Delivery.of(measured, power_mw, allocation, link_mbps, rate_bps_hz)

    def _known_gains(self, measured: Observation, uav_xy_m: Floats, served_by: Ints) -> NearGains:
        """Somebody with no position is taken to be as far to the side of their UAV as below it."""
        beside_m = np.vstack([uav_xy_m, np.zeros(2)])[served_by] + (self.rise_m, 0)
        xy_m = np.where(
            measured.located[:, None], np.reshape(measured.subscriber_xy_m, (-1, 2)), beside_m
        )
        near = Neighbourhood.of(uav_xy_m, xy_m, served_by)
        gain_db = measured.all_links.at(near.uav, np.arange(len(xy_m)))
        if (unknown := np.isnan(gain_db)).any():
            np.copyto(gain_db, self.gain_db(uav_xy_m[near.uav], xy_m), where=unknown)
        return NearGains(near, xy_m, gain_db)

    def playback(self, slot: Delivery, buffer_s: Floats, capacity_s: Floats) -> Playback:
        return slot.playback or estimated_playback(self.scenario, slot, buffer_s, capacity_s)

    def played_before_freezing(self, played: Bools) -> Bools:
        """Nobody, since a player that is frozen waits for a whole segment."""
        return np.zeros_like(played)

    def stored(self, slot: Delivery, played: Playback) -> dict[str, Floats]:
        allocation, segments = slot.allocation, played.segments
        mean_log_mbps = played.log_mbps / np.where(segments > 0, segments, np.nan)
        return {
            "channel": allocation.channel.astype(float),
            "uav": taken(np.array(slot.uav_ids, dtype=float), allocation.served_by, np.nan),
            "airtime": allocation.airtime,
            "link_mbps": np.zeros(len(segments)) if slot.link_mbps is None else slot.link_mbps,
            "max_bitrate_mbps": allocation.max_bitrate_mbps,
            "segments": segments,
            "fetched_mbps": np.exp(mean_log_mbps),
            "switches": played.switches,
        }

    def restored(self, slot: Delivery, stored: Mapping[str, Floats]) -> Delivery:
        allocation = Allocation(
            np.nan_to_num(stored["channel"]).astype(np.int64),
            rows_of(stored["uav"].tolist(), slot.uav_ids),
            stored["airtime"],
            np.nan_to_num(stored["max_bitrate_mbps"], nan=np.inf, posinf=np.inf),
        )
        log_mbps = stored["segments"] * np.log(np.nan_to_num(stored["fetched_mbps"], nan=1))
        played = Playback(
            stored["buffer_s"], stored["frozen_s"], stored["segments"], log_mbps, stored["switches"]
        )
        return replace(slot, allocation=allocation, link_mbps=stored["link_mbps"], playback=played)
