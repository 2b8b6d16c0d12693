"""The virtual queues (13)-(15), the auxiliary rates (24), and the playback buffers."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.free_space import max_rate_bps_hz
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.qoe import required_rate_bps_hz
from emuo_ros.model.rows import rows_of
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Delivery, Observation, QueueLevels

MEMORY_SLOTS = 300  # of each subscriber's mean rate
START = 0.1  # line 1 of Algorithm 2 asks only for positive values


def auxiliary_rate_bps_hz(scenario: Scenario, z: Floats, required_bps_hz: Floats) -> Floats:
    """λ of (24), which minimises (23). β only shifts (23a), so it is not in the answer."""
    scale = scenario.objective.v * scenario.objective.alpha / math.log(2)
    unbounded = scale / np.maximum(z, 1e-12) - required_bps_hz
    return np.minimum(np.maximum(unbounded, 0), max_rate_bps_hz(scenario))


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

    def update(self, scenario: Scenario, slot: Delivery) -> None:
        """Lines 4 and 9 of Algorithm 2, from what a finished slot really delivered."""
        people, radio = self.subscribers, scenario.radio
        people.follow(slot.subscriber_ids)
        self.uavs.follow(slot.uav_ids)
        required = required_rate_bps_hz(scenario, slot.bitrate_mbps)
        people["x"] += required - slot.rate_bps_hz  # (13)
        auxiliary = auxiliary_rate_bps_hz(scenario, people["z"], required)
        people["z"] += auxiliary - slot.rate_bps_hz  # (14)
        allowed_mw = radio.mean_total_power_mw - radio.circuit_power_mw
        self.uavs["y"] += slot.power_mw - allowed_mw  # (15)
        played = scenario.radio_model.playback(slot, people["buffer_s"], people["capacity_s"])
        people["buffer_s"], frozen_s = played.buffer_s, played.frozen_s
        people["frozen_s"] = (people["frozen_s"] + frozen_s) * (frozen_s > 0)
        people["slots"] = np.minimum(people["slots"] + 1, MEMORY_SLOTS)
        people["rate"] += (slot.rate_bps_hz - people["rate"]) / people["slots"]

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
        levels = people["x"], people["z"], self.uavs["y"], people["buffer_s"]
        return QueueLevels(observation.subscriber_ids, *(level.copy() for level in levels))

    def channels(self, count: int) -> Ints:
        """Each UAV's last channel. They begin spread over the channels by their ids."""
        last = zip(self.uavs["channel"].tolist(), self.uavs.ids, strict=True)
        return np.array([k if channel < 0 else channel for channel, k in last], np.int64) % count

    def note(self, allocation: Allocation) -> None:
        self.uavs["channel"] = allocation.channel
        self._note_joined(allocation.served_by)

    def served_by(self, uav_ids: tuple[int, ...]) -> Ints:
        """Each subscriber's row among these UAVs, or -1: as observed, or else as last planned."""
        return rows_of(self.subscribers["uav"].tolist(), uav_ids)

    def _note_joined(self, served_by: Ints) -> None:
        self.subscribers["uav"] = np.array((*self.uavs.ids, -1))[served_by]
