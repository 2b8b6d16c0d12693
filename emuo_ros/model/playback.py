"""A player's buffer as a fluid, in seconds of video."""

from typing import TYPE_CHECKING

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.state import Delivery, Playback

if TYPE_CHECKING:
    from emuo_ros.model.scenario import Scenario


def play(
    scenario: "Scenario", buffer_s: Floats, rate_bps_hz: Floats, bitrate_mbps: Floats
) -> tuple[Floats, Floats]:
    """Each buffer after one slot, and how long each player was frozen in it.

    What arrives in a slot can be played in that slot. What does not fit the buffer is lost.
    """
    arrived_s = rate_bps_hz * (scenario.radio.bandwidth_mhz * scenario.slot_s) / bitrate_mbps
    left_s = buffer_s + arrived_s - scenario.slot_s
    held_s = np.maximum(left_s, 0.0)
    return np.minimum(held_s, scenario.video.buffer_s), held_s - left_s


def estimated_playback(
    scenario: "Scenario", slot: Delivery, buffer_s: Floats, capacity_s: Floats
) -> Playback:
    """What adaptive players probably went through, from their buffers at the slot's start."""
    slot_s, room_s = scenario.slot_s, capacity_s - buffer_s + scenario.slot_s
    rate_mbps = slot.rate_bps_hz * scenario.radio.bandwidth_mhz
    bitrate_mbps = slot.bitrate_mbps
    if slot.link_mbps is not None:
        bitrate_mbps = np.minimum(
            bitrate_mbps,
            np.maximum(slot.allocation.max_bitrate_mbps, scenario.video.ladder_mbps[0]),
        )
        most_share = (
            np.maximum(room_s, 0) / slot_s * bitrate_mbps / np.maximum(slot.link_mbps, 1e-9)
        )
        weight = slot.allocation.airtime * (slot.link_mbps > 0)
        shared_mbps = slot.link_mbps * _shared_out(
            slot.allocation.served_by + 1, weight, most_share
        )
        # What the mesh has cut from a rate, no spare airtime gives back.
        is_cut = rate_mbps < 0.999 * slot.link_mbps * slot.allocation.airtime
        rate_mbps = np.where(is_cut & (slot.mesh is not None), rate_mbps, shared_mbps)
    arrived_s = np.minimum(rate_mbps * slot_s / bitrate_mbps, np.maximum(room_s, 0))
    left_s, segments = buffer_s + arrived_s - slot_s, arrived_s / scenario.video.segment_s
    return Playback(
        np.maximum(left_s, 0),
        np.maximum(-left_s, 0),
        segments,
        segments * np.log(bitrate_mbps),
        np.zeros(len(left_s)),
    )


def _shared_out(group: Ints, weight: Floats, most: Floats) -> Floats:
    """Each group's airtime by weight. What one cannot use goes to the rest, in proportion."""
    full = np.zeros(len(group), dtype=bool)
    while True:
        left = 1 - np.bincount(group, most * full)[group]
        share = (
            left * weight * ~full / np.maximum(np.bincount(group, weight * ~full)[group], 1e-300)
        )
        if not (filled := ~full & (share > most)).any():
            return np.where(full, most, share)
        full |= filled
