"""The paper's measures of quality: equations (8) to (10)."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario


def required_rate_bps_hz(scenario: Scenario, bitrate_mbps: Floats) -> Floats:
    """r_th of (10), R_i / B: the mean rate that keeps a video playing."""
    return bitrate_mbps / scenario.radio.bandwidth_mhz


def network_profit(scenario: Scenario, supply_ratio: Floats) -> float:
    """(8), from each subscriber's mean of B r_i / R_i."""
    weights = scenario.objective
    return float(weights.alpha * np.log2(weights.beta * (1 + supply_ratio)).sum())


def latency_s(scenario: Scenario, rate_bps_hz: Floats) -> Floats:
    """(9): the time to send a chunk to a served subscriber, and a whole slot for the others."""
    return np.divide(
        scenario.video.chunk_mbit / scenario.radio.bandwidth_mhz,
        rate_bps_hz,
        out=np.full(len(rate_bps_hz), float(scenario.slot_s)),
        where=rate_bps_hz > 0,
    )
