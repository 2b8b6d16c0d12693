"""A player's buffer, in seconds of video."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario


def play(
    scenario: Scenario, buffer_s: Floats, rate_bps_hz: Floats, bitrate_mbps: Floats
) -> tuple[Floats, Floats]:
    """Each buffer after one slot, and how long each player was frozen in it.

    What arrives in a slot can be played in that slot. What does not fit the buffer is lost.
    """
    arrived_s = rate_bps_hz * (scenario.radio.bandwidth_mhz * scenario.slot_s) / bitrate_mbps
    left_s = buffer_s + arrived_s - scenario.slot_s
    return np.minimum(np.maximum(left_s, 0), scenario.video.buffer_s), np.maximum(-left_s, 0)
