"""The paper's channel: free space within a cone, equations (1) to (4).

`range_m2` and `received` are plain arithmetic, so that they serve arrays here, and single numbers
in the planners' kernels.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.neighbourhood import link_ends_m

if TYPE_CHECKING:
    from emuo_ros.model.scenario import RadioConfig, Scenario

LIGHT_MPS = 3e8  # the paper's value
COVERAGE_SLACK_M = 0.01  # so that a link planned on the very edge survives rounding


def coverage_radius_m(scenario: "Scenario") -> float:
    """(1): the farthest that a served subscriber may be, along the ground."""
    return scenario.uavs.altitude_m / math.tan(math.radians(scenario.radio.min_elevation_deg))


def range_m2(a_m: Any, b_m: Any, c_m: Any) -> Any:
    """The squared length of a link, from its offsets along the three axes."""
    return a_m**2 + b_m**2 + c_m**2


def received(at_1_m: Any, a_m: Any, b_m: Any, c_m: Any) -> Any:
    """(2): what is left over a link of a power, or an SNR, that is `at_1_m` a metre away."""
    return at_1_m / range_m2(a_m, b_m, c_m)


def noise_mw(radio: "RadioConfig") -> float:
    """σ² of (4)."""
    return 10 ** (radio.noise_dbm_per_hz / 10) * radio.bandwidth_mhz * 1e6


def snr_m2_per_mw(radio: "RadioConfig") -> float:
    """ω / σ² of (2) and (4): the SNR is this, times the power, over the squared distance."""
    return _omega_m2(radio) / noise_mw(radio)


def free_space_gain_db(scenario: "Scenario", uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
    """(2) as `[links, points]`. It holds outside the cone too, where a UAV can only interfere."""
    east_m, north_m = np.moveaxis(link_ends_m(uav_xy_m) - ground_xy_m, 2, 0)
    gain = received(_omega_m2(scenario.radio), east_m, north_m, scenario.uavs.altitude_m)
    return 10 * np.log10(gain)


def max_rate_bps_hz(scenario: "Scenario") -> float:
    """r_max of (21b): straight below a UAV at full power, with no interference."""
    radio = scenario.radio
    at_1_m = radio.max_power_mw * snr_m2_per_mw(radio)
    return math.log2(1 + received(at_1_m, 0.0, 0.0, scenario.uavs.altitude_m))


def rates_bps_hz(
    scenario: "Scenario", uav_xy_m: Floats, power_mw: Floats, serves: Ints, subscriber_xy_m: Floats
) -> Floats:
    """(4) for every subscriber. `serves[k]` is a subscriber's index, or -1 for nobody.

    Every UAV interferes, serving or not. A link that breaks (1) carries nothing.
    """
    rates = np.zeros(len(subscriber_xy_m))
    uavs = np.flatnonzero(serves >= 0)
    links, served = np.arange(len(uavs)), serves[uavs]
    east_m, north_m = np.moveaxis(subscriber_xy_m[served, None] - uav_xy_m, 2, 0)
    ground_m2 = east_m**2 + north_m**2
    snr = received(
        power_mw * snr_m2_per_mw(scenario.radio), east_m, north_m, scenario.uavs.altitude_m
    )
    wanted = snr[links, uavs]
    snr[links, uavs] = 0
    in_view = ground_m2[links, uavs] <= (coverage_radius_m(scenario) + COVERAGE_SLACK_M) ** 2
    rates[served] = in_view * np.log2(1 + wanted / (1 + snr.sum(axis=1)))
    return rates


def _omega_m2(radio: "RadioConfig") -> float:
    return (LIGHT_MPS / (4 * math.pi * radio.carrier_ghz * 1e9)) ** 2
