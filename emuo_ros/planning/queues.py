"""The virtual queues (13)-(15), the auxiliary rates (24), and the playback buffers."""

import math
from typing import cast

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.free_space import max_rate_bps_hz
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.qoe import required_rate_bps_hz
from emuo_ros.model.rows import rows_of
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Delivery, Observation, QueueLevels

MEMORY_SLOTS = 300  # of each subscriber's mean rate
START = 0.1  # line 1 of Algorithm 2 asks only for positive values
X, Z, BUFFER, FROZEN, RATE, SLOTS = range(6)  # the first columns of `Queues.subscribers`


@inner
def auxiliary_rate_bps_hz(
    v_alpha: float, z: float, required_bps_hz: float, most_bps_hz: float
) -> float:
    """λ of (24), which minimises (23). β only shifts (23a), so it is not in the answer."""
    return min(max(v_alpha / math.log(2) / max(z, 1e-12) - required_bps_hz, 0.0), most_bps_hz)


@kernel
def _advance(
    people: Floats,
    required_bps_hz: Floats,
    rate_bps_hz: Floats,
    frozen_s: Floats,
    v_alpha: float,
    most_bps_hz: float,
) -> None:
    """`people` is the table of `Queues.subscribers`."""
    for i, rate in enumerate(rate_bps_hz):
        auxiliary = auxiliary_rate_bps_hz(v_alpha, people[Z, i], required_bps_hz[i], most_bps_hz)
        people[X, i] += required_bps_hz[i] - rate  # (13)
        people[Z, i] += auxiliary - rate  # (14)
        people[FROZEN, i] = people[FROZEN, i] + frozen_s[i] if frozen_s[i] > 0 else 0.0
        people[SLOTS, i] = min(people[SLOTS, i] + 1, MEMORY_SLOTS)
        people[RATE, i] += (rate - people[RATE, i]) / people[SLOTS, i]


@kernel
def unserved_and_dry(buffer_s: Floats, airtime: Floats, slot_s: float) -> int:
    """How many will be frozen by the slot's end."""
    count = 0
    for i in range(len(buffer_s)):
        count += buffer_s[i] < slot_s and airtime[i] == 0
    return count


class Queues:
    """Each subscriber's X, Z, buffer, present freeze and mean rate, and each UAV's Y.
    Beside them stand each one's last UAV and last channel, or -1.

    As in the paper, X, Z and Y may be negative here, and are clipped where they are used.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.subscribers = IdTable(
            x=START,
            z=START,
            buffer_s=0.0,
            frozen_s=0.0,
            rate=0.0,
            slots=0.0,
            capacity_s=scenario.video.buffer_s,
            uav=-1,
        )
        self.uavs = IdTable(y=START, channel=-1)
        self._radio, self._most_bps_hz = scenario.radio_model, max_rate_bps_hz(scenario)

    def update(self, scenario: Scenario, slot: Delivery) -> None:
        """Lines 4 and 9 of Algorithm 2, from what a finished slot really delivered."""
        people, radio = self.subscribers, scenario.radio
        people.follow(slot.subscriber_ids)
        self.uavs.follow(slot.uav_ids)
        y = self.uavs["y"]
        y += slot.power_mw - (radio.mean_total_power_mw - radio.circuit_power_mw)  # (15)
        played = self._radio.playback(slot, people["buffer_s"], people["capacity_s"])
        people["buffer_s"] = played.buffer_s
        measured = (
            required_rate_bps_hz(scenario, slot.bitrate_mbps),
            np.asarray(slot.rate_bps_hz, float),
            played.frozen_s,
        )
        if set(map(len, measured)) != {len(people.ids)}:
            raise ValueError("delivered must have one rate and one bitrate for each subscriber")
        v_alpha = float(scenario.objective.v * scenario.objective.alpha)
        _advance(people.table, *measured, v_alpha, self._most_bps_hz)

    def observe(self, scenario: Scenario, observation: Observation) -> QueueLevels:
        """Line 3, for those present now. A player's own report replaces the estimated buffer."""
        people = self.subscribers
        people.follow(observation.subscriber_ids)
        self.uavs.follow(observation.uav_ids)
        people["capacity_s"] = scenario.video.buffer_s
        if (given_s := observation.buffer_capacity_s) is not None:
            np.copyto(people["capacity_s"], given_s, where=(given_s > 0) & (given_s < math.inf))
            people["capacity_s"] = people["capacity_s"].clip(0, scenario.video.live_delay_s)
        if observation.buffer_s is not None:
            reported_s = np.clip(observation.buffer_s, 0, people["capacity_s"])
            people["buffer_s"] = np.where(np.isnan(reported_s), people["buffer_s"], reported_s)
            people["frozen_s"] *= people["buffer_s"] == 0
        if observation.served_by is not None:
            self._note_joined(observation.served_by)
        now, y = people.table[:FROZEN].copy(), self.uavs["y"].copy()
        return QueueLevels(observation.subscriber_ids, now[X], now[Z], y, now[BUFFER])

    def channels(self, count: int) -> Ints:
        """Each UAV's last channel. They begin spread over the channels by their ids."""
        last = zip(self.uavs["channel"].tolist(), cast(tuple[int, ...], self.uavs.ids), strict=True)
        return np.array(
            [(k if channel < 0 else int(channel)) % count for channel, k in last], np.int64
        )

    def note(self, allocation: Allocation) -> None:
        self.uavs["channel"] = allocation.channel
        self._note_joined(allocation.served_by)

    def served_by(self, uav_ids: tuple[int, ...]) -> Ints:
        """Each subscriber's row among these UAVs, or -1: as observed, or else as last planned."""
        return rows_of(self.subscribers["uav"].astype(np.int64).tolist(), uav_ids)

    def _note_joined(self, served_by: Ints) -> None:
        self.subscribers["uav"] = np.array((*self.uavs.ids, -1), float)[served_by]
