"""The air-to-ground channel: equations (1) to (4)."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.scenario import Radio, Scenario
from emuo_ros.model.state import Delivery, Observation, Plan

LIGHT_MPS = 3e8  # the paper's value
COVERAGE_SLACK_M = 0.01  # so that a link planned on the very edge survives rounding


def coverage_radius_m(scenario: Scenario) -> float:
    """(1): the farthest that a served subscriber may be, along the ground."""
    return scenario.uavs.altitude_m / math.tan(math.radians(scenario.radio.min_elevation_deg))


def snr_m2_per_mw(radio: Radio) -> float:
    """ω / σ² of (2) and (4): the SNR is this, times the power, over the squared distance."""
    omega_m2 = (LIGHT_MPS / (4 * math.pi * radio.carrier_ghz * 1e9)) ** 2
    noise_mw = 10 ** (radio.noise_dbm_per_hz / 10) * radio.bandwidth_mhz * 1e6
    return omega_m2 / noise_mw


def max_rate_bps_hz(scenario: Scenario) -> float:
    """r_max of (21b): straight below a UAV at full power, with no interference."""
    radio = scenario.radio
    return math.log2(1 + radio.max_power_mw * snr_m2_per_mw(radio) / scenario.uavs.altitude_m**2)


def rates_bps_hz(
    scenario: Scenario, uav_xy_m: Floats, power_mw: Floats, serves: Ints, subscriber_xy_m: Floats
) -> Floats:
    """(4) for every subscriber. `serves[k]` is a subscriber's index, or -1 for nobody.

    Every UAV interferes, serving or not. A link that breaks (1) carries nothing.
    """
    rates = np.zeros(len(subscriber_xy_m))
    uavs = np.flatnonzero(serves >= 0)
    links, served = np.arange(len(uavs)), serves[uavs]
    ground_m2 = ((subscriber_xy_m[served, None] - uav_xy_m) ** 2).sum(axis=2)
    snr = power_mw * snr_m2_per_mw(scenario.radio) / (scenario.uavs.altitude_m**2 + ground_m2)
    wanted = snr[links, uavs]
    snr[links, uavs] = 0
    in_view = ground_m2[links, uavs] <= (coverage_radius_m(scenario) + COVERAGE_SLACK_M) ** 2
    rates[served] = in_view * np.log2(1 + wanted / (1 + snr.sum(axis=1)))
    return rates


def deliver(scenario: Scenario, plan: Plan, measured: Observation) -> Delivery:
    """What a plan's powers and links gave at the positions measured at the slot's end.

    A UAV that was not in the plan idles at minimum power. A link to somebody who left is dropped.
    """
    commands = dict(zip(plan.uav_ids, zip(plan.power_mw, plan.serves, strict=True), strict=True))
    chosen = [commands.get(uav, (scenario.radio.min_power_mw, None)) for uav in measured.uav_ids]
    index: dict[str | None, int] = {who: i for i, who in enumerate(measured.subscriber_ids)}
    power_mw = np.array([power for power, _ in chosen], dtype=float)
    serves = np.array([index.get(who, -1) for _, who in chosen], dtype=np.int64)
    return Delivery(
        uav_ids=measured.uav_ids,
        uav_xy_m=measured.uav_xy_m,
        power_mw=power_mw,
        serves=tuple(who if who in index else None for _, who in chosen),
        subscriber_ids=measured.subscriber_ids,
        subscriber_xy_m=measured.subscriber_xy_m,
        bitrate_mbps=measured.bitrate_mbps,
        rate_bps_hz=rates_bps_hz(
            scenario, measured.uav_xy_m, power_mw, serves, measured.subscriber_xy_m
        ),
    )
