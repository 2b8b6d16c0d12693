"""Adaptive players, which fetch whole segments one after another while they have room.

`throughput` takes the highest bitrate under 90% of its estimate, and a lower one if the buffer
would not outlast the download. `bola` is BOLA (Spiteri, Urgaonkar and Sitaraman, 2016), with its
smaller buffer at the start, and climbs at most one rung past the estimate. Neither gives up a
download, and requests take no time.
"""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.scenario import Video
from emuo_ros.model.state import Allocation, Playback
from emuo_ros.sim.feed import UNLIMITED, Feed, grant, is_at_hand

COLUMNS = (
    *("buffer_s", "frozen_s", "segments", "log_mbps", "switches"),  # as in `Playback`, but in all
    *("rung", "left_mbit", "took_s", "busy_s", "quick_mbps", "slow_mbps", "deaf_s"),
)
BUFFER, FROZEN, SEGMENTS, LOG_MBPS, SWITCHES, RUNG, LEFT, TOOK, BUSY, QUICK, SLOW, DEAF = range(12)
QUICK_S, SLOW_S = 3.0, 8.0  # half-lives of the two means of throughput; the lower one counts
SAFETY, LEAST_SAFETY = 0.9, 0.5
BOLA_GAMMA_P = 5.0
TICK_S = 0.05  # airtime is shared out again this often


class AbrRule(NamedTuple):
    ladder_mbps: Floats
    segment_s: float
    bola: bool


class Players:
    """They follow their ids. Write to `table["deaf_s"]` the time that a handover will cost."""

    def __init__(self, video: Video) -> None:
        self._rule = AbrRule(np.array(video.ladder_mbps), video.segment_s, video.abr == "bola")
        self.table = IdTable(**dict.fromkeys(COLUMNS, 0.0))
        self.feed = UNLIMITED

    @property
    def bitrate_mbps(self) -> Floats:
        """Of each one's last request."""
        return self._rule.ladder_mbps[self.table["rung"].astype(int)]

    @property
    def fetching_s(self) -> Floats:
        """The time that each has spent waiting for segments, since it began."""
        return self.table["busy_s"] + self.table["took_s"]

    @property
    def totals(self) -> Playback:
        """Since each began."""
        return Playback(*self.table.table[:RUNG].copy())

    def play(
        self, allocation: Allocation, link_mbps: Floats, capacity_s: Floats, time_s: float
    ) -> Floats:
        """Go on for a time. Returns the megabits that each received."""
        players = np.ascontiguousarray(self.table.table.T)
        weight = allocation.airtime * (link_mbps > 0)
        links = allocation.served_by, weight, link_mbps, allocation.max_bitrate_mbps
        if self.feed.ticket_mbit.size:
            ahead = (capacity_s.max(initial=0) + time_s) / self._rule.segment_s
            self.feed = self.feed.with_room_for(
                int(players[:, SEGMENTS].max(initial=0) + ahead) + 2
            )
        received_mbit = _share_and_play(self._rule, self.feed, players, *links, capacity_s, time_s)
        self.table.table[:] = players.T
        return received_mbit


@kernel
def _share_and_play(
    rule: AbrRule,
    feed: Feed,
    players: Floats,
    uav: Ints,
    weight: Floats,
    link_mbps: Floats,
    ceiling_mbps: Floats,
    capacity_s: Floats,
    time_s: float,
) -> Floats:
    """In each tick, a UAV divides its airtime by weight among those who want some."""
    uavs, ticks = 0, math.ceil(time_s / TICK_S)
    for k in uav:
        uavs = max(uavs, k + 1)
    received_mbit, rate_mbps = np.zeros(len(players)), np.empty(len(players))
    is_relayed = len(feed.s_per_mbit) > 0 and not feed.ticket_mbit.size
    for _ in range(ticks):
        tick_s, demand, asking = time_s / ticks, np.zeros(uavs + 1), rate_mbps
        if feed.ticket_mbit.size:
            _fill_caches(rule, feed, players, uav, tick_s)
        for i, player in enumerate(players):
            wants = player[BUFFER] - tick_s < capacity_s[i] - rule.segment_s
            if player[LEFT] > 0:
                wants = _is_ready(rule, feed, player, uav[i])
            # A weight of 0 still gets what nobody else wants.
            asking[i] = wants * (link_mbps[i] > 0) * max(weight[i], 1e-12)
            demand[uav[i]] += asking[i]
        for i, player in enumerate(players):
            deaf_s = min(player[DEAF], tick_s)
            player[DEAF] -= deaf_s
            rate_mbps[i] = (
                link_mbps[i] * asking[i] / max(demand[uav[i]], 1e-300) * (1 - deaf_s / tick_s)
            )
        if is_relayed:
            _relay(feed, uav, rate_mbps)
        for i, player in enumerate(players):
            new_mbit = _advance(
                rule, feed, player, uav[i], rate_mbps[i], ceiling_mbps[i], capacity_s[i], tick_s
            )
            received_mbit[i] += new_mbit
            if is_relayed and new_mbit:
                feed.crossed_mbit[uav[i]] += new_mbit
    return received_mbit


@kernel
def _relay(feed: Feed, uav: Ints, rate_mbps: Floats) -> None:
    """Slows each viewer to what the mesh grants their UAV."""
    wanted_mbps, waiting, granted = np.zeros((3, len(feed.s_per_mbit)))
    for i, k in enumerate(uav):
        wanted_mbps[k] += rate_mbps[i]
        waiting[k] += rate_mbps[i] > 0
    grant(feed, wanted_mbps, waiting, granted)
    for i, k in enumerate(uav):
        rate_mbps[i] *= granted[k]


@kernel
def _fill_caches(rule: AbrRule, feed: Feed, players: Floats, uav: Ints, tick_s: float) -> None:
    wanted_mbps, waiting, granted = np.zeros((3, len(feed.s_per_mbit)))
    for i, player in enumerate(players):
        waiting[uav[i]] += player[LEFT] > 0 and not _is_ready(rule, feed, player, uav[i])
    for k in range(len(waiting)):
        wanted_mbps[k] = (feed.asked_mbit[k] - feed.crossed_mbit[k]) / tick_s * (waiting[k] > 0)
    grant(feed, wanted_mbps, waiting, granted)
    for k in range(len(waiting)):
        feed.crossed_mbit[k] += granted[k] * wanted_mbps[k] * tick_s


@inner
def _is_ready(rule: AbrRule, feed: Feed, player: Floats, k: int) -> bool:
    """Whether UAV k can send the segment that the player has asked for."""
    rung = int(player[RUNG])
    return is_at_hand(feed, k, rung, int(player[SEGMENTS]), rule.ladder_mbps[rung] * rule.segment_s)


@inner
def _advance(
    rule: AbrRule,
    feed: Feed,
    player: Floats,
    k: int,
    rate_mbps: float,
    ceiling_mbps: float,
    capacity_s: float,
    time_s: float,
) -> float:
    """One player of UAV k at a steady rate, from event to event."""
    received_mbit = 0.0
    while time_s > 1e-9:
        spent_s = player[BUFFER] - (capacity_s - rule.segment_s)  # until there is room
        if player[LEFT] == 0 and spent_s < 1e-9:
            _request(rule, player, ceiling_mbps, capacity_s)
            rate_mbps *= _is_ready(rule, feed, player, k)
        fetching = player[LEFT] > 0
        spent_s = min(time_s, player[LEFT] / max(rate_mbps, 1e-30) if fetching else spent_s)
        player[FROZEN] += max(spent_s - player[BUFFER], 0.0)
        player[BUFFER], time_s = max(player[BUFFER] - spent_s, 0.0), time_s - spent_s
        if fetching:
            received_mbit += rate_mbps * spent_s
            player[LEFT] -= rate_mbps * spent_s
            player[TOOK] += spent_s
            if player[LEFT] < 1e-9:
                _arrive(rule, player)
    return received_mbit


@inner
def _request(rule: AbrRule, player: Floats, ceiling_mbps: float, capacity_s: float) -> None:
    rung = 0
    if player[SEGMENTS]:
        quick_mbps = player[QUICK] / (1 - 0.5 ** (player[BUSY] / QUICK_S))
        estimate_mbps = min(quick_mbps, player[SLOW] / (1 - 0.5 ** (player[BUSY] / SLOW_S)))
        if rule.bola:
            rung = _by_bola(rule, player, estimate_mbps, capacity_s)
        else:
            in_time = (
                max(SAFETY ** player[SEGMENTS], LEAST_SAFETY) * player[BUFFER] / rule.segment_s
            )
            rung = _rung_within(rule, estimate_mbps * min(SAFETY, in_time))
    rung = min(rung, _rung_within(rule, ceiling_mbps))
    player[SWITCHES] += rung != player[RUNG]
    player[RUNG], player[LEFT] = rung, rule.ladder_mbps[rung] * rule.segment_s


@inner
def _by_bola(rule: AbrRule, player: Floats, estimate_mbps: float, capacity_s: float) -> int:
    ladder, last = rule.ladder_mbps, int(player[RUNG])
    room_s = min(capacity_s, max(player[SEGMENTS] / 2, 3) * rule.segment_s) - rule.segment_s
    v_s = room_s / (math.log(ladder[-1] / ladder[0]) + BOLA_GAMMA_P)
    best, rung = -math.inf, 0
    for n, bitrate_mbps in enumerate(ladder):
        score = (
            v_s * (math.log(bitrate_mbps / ladder[0]) + BOLA_GAMMA_P) - player[BUFFER]
        ) / bitrate_mbps
        if score > best:
            best, rung = score, n
    return min(rung, max(last, _rung_within(rule, estimate_mbps) + 1))


@inner
def _rung_within(rule: AbrRule, most_mbps: float) -> int:
    rung = 0
    while rung + 1 < len(rule.ladder_mbps) and rule.ladder_mbps[rung + 1] <= most_mbps * (1 + 1e-6):
        rung += 1
    return rung


@inner
def _arrive(rule: AbrRule, player: Floats) -> None:
    bitrate_mbps, took_s = rule.ladder_mbps[int(player[RUNG])], player[TOOK]
    seen_mbps = bitrate_mbps * rule.segment_s / took_s
    player[QUICK] += (1 - 0.5 ** (took_s / QUICK_S)) * (seen_mbps - player[QUICK])
    player[SLOW] += (1 - 0.5 ** (took_s / SLOW_S)) * (seen_mbps - player[SLOW])
    player[BUSY] += took_s
    player[BUFFER] += rule.segment_s
    player[SEGMENTS] += 1
    player[LOG_MBPS] += math.log(bitrate_mbps)
    player[LEFT] = player[TOOK] = 0.0
