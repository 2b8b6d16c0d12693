"""The resource-layer problem (22) of one slot, and its objective.

Choose links, powers p and positions q in the allowed region, to minimise

    Σ_k price_k p_k  +  Σ_k pull_k |q_k - goal_k|² / 2  -  Σ_links utility_i(r_i)

    utility_i(r) = weight_i r - latency / r + bonus_i + fill_weight_i (f_i² - ([f_i - r]+)²) / 2

With no pull and no fill weight this is (22a), less the constant V ρ1 δt M: the bonus is the slot of
latency (9) that a link spares its subscriber. Those two further terms are emuo-plus's. The second
is the drift of a playback buffer that the rate f_i would fill.
"""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel import free_space
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.scenario import Scenario
from emuo_ros.planning.planner import Slot
from emuo_ros.safety.region import Region

WEIGHT, BONUS, FILL_RATE, FILL_WEIGHT = range(4)  # the columns of `Problem.utility`

range_m2, received = inner(free_space.range_m2), inner(free_space.received)


class Problem(NamedTuple):
    subscriber_xy_m: Floats  # [subscribers, 2]
    west_to_east: Ints  # [subscribers]: their order by x, for finding neighbours
    utility: Floats  # [subscribers, 4]
    power_price: Floats  # [uavs]: V ρ2 + [Y]+
    goal_xy_m: Floats  # [uavs, 2]
    pull: Floats  # [uavs]
    region: Region
    latency: float  # V ρ1 L / B
    snr_m2_per_mw: float
    altitude_m: float
    coverage_m: float
    min_power_mw: float
    max_power_mw: float


class Point(NamedTuple):
    """Q, P and C of the paper."""

    xy_m: Floats  # [uavs, 2]
    power_mw: Floats  # [uavs]
    serves: Ints  # [uavs]: a subscriber's index, or -1


def problem_of(slot: Slot) -> Problem:
    queues = slot.queues.x, slot.queues.z, slot.power_queue_mw
    return resource_problem(
        slot.scenario, *queues, slot.subscriber_xy_m, slot.region, slot.coverage_m
    )


def resource_problem(
    scenario: Scenario,
    x: Floats,
    z: Floats,
    y: Floats,
    subscriber_xy_m: Floats,
    region: Region,
    coverage_m: float,
) -> Problem:
    """(22) for the queues X, Z and Y as they stand."""
    weights, radio = scenario.objective, scenario.radio
    bonus = float(weights.v * weights.latency_weight * scenario.slot_s)
    utility, power_price = _prices(x, z, y, bonus, float(weights.v * weights.power_weight))
    return Problem(
        subscriber_xy_m=subscriber_xy_m,
        west_to_east=subscriber_xy_m[:, 0].argsort(kind="stable"),
        utility=utility,
        power_price=power_price,
        goal_xy_m=region.brake_xy_m,
        pull=np.zeros(len(y)),
        region=region,
        latency=weights.v
        * weights.latency_weight
        * scenario.video.chunk_mbit
        / radio.bandwidth_mhz,
        snr_m2_per_mw=free_space.snr_m2_per_mw(radio),
        altitude_m=float(scenario.uavs.altitude_m),
        coverage_m=float(coverage_m),
        min_power_mw=float(radio.min_power_mw),
        max_power_mw=float(radio.max_power_mw),
    )


@kernel
def _prices(x: Floats, z: Floats, y: Floats, bonus: float, per_mw: float) -> tuple[Floats, Floats]:
    utility, power_price = np.zeros((len(x), 4)), np.empty(len(y))
    for i in range(len(x)):
        utility[i, WEIGHT], utility[i, BONUS] = max(x[i], 0.0) + max(z[i], 0.0), bonus
    for k in range(len(y)):
        power_price[k] = per_mw + max(y[k], 0.0)
    return utility, power_price


@inner
def link_utility(utility: Floats, i: int, latency: float, sinr: float) -> tuple[float, float]:
    """What a link to subscriber i is worth, and its derivative by ln(1 + SINR)."""
    rate = max(math.log1p(sinr), 1e-100) / math.log(2)
    full, fill_weight = utility[i, FILL_RATE], utility[i, FILL_WEIGHT]
    short = max(full - rate, 0.0)
    value = utility[i, WEIGHT] * rate - latency / rate + utility[i, BONUS]
    slope = utility[i, WEIGHT] + latency / rate**2 + fill_weight * short
    return value + fill_weight * (full**2 - short**2) / 2, slope / math.log(2)


@inner
def total_snr(
    problem: Problem, xy_m: Floats, power_mw: Floats, x: Floats, y: Floats, out: Floats
) -> None:
    """Σ_j p_j h_ij / σ² at the points (x, y). The inner loop is over points, so it vectorises."""
    altitude_m = problem.altitude_m
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(len(xy_m)):
        qx, qy, strength = xy_m[j, 0], xy_m[j, 1], power_mw[j] * problem.snr_m2_per_mw
        for i in range(len(out)):
            out[i] += received(strength, altitude_m, x[i] - qx, y[i] - qy)


@inner
def snr_at(problem: Problem, power_mw: float, dx_m: float, dy_m: float) -> float:
    """p h / σ² of (2), at an offset along the ground."""
    return received(power_mw * problem.snr_m2_per_mw, problem.altitude_m, dx_m, dy_m)


@kernel
def links_of(problem: Problem, serves: Ints) -> tuple[Ints, Floats, Floats]:
    """The UAVs that serve somebody, and the x and y of whom they serve."""
    uavs, x, y = np.empty(len(serves), np.int64), np.empty(len(serves)), np.empty(len(serves))
    count = 0
    for k in range(len(serves)):
        if serves[k] >= 0:
            uavs[count] = k
            x[count] = problem.subscriber_xy_m[serves[k], 0]
            y[count] = problem.subscriber_xy_m[serves[k], 1]
            count += 1
    return uavs[:count], x[:count], y[:count]


@inner
def pull_cost(problem: Problem, k: int, x: float, y: float) -> float:
    goal = problem.goal_xy_m
    return problem.pull[k] * ((x - goal[k, 0]) ** 2 + (y - goal[k, 1]) ** 2) / 2


@kernel
def objective(problem: Problem, xy_m: Floats, power_mw: Floats, serves: Ints) -> float:
    """The value to minimise, at a point."""
    uavs, x, y = links_of(problem, serves)
    total = np.empty(len(uavs))
    total_snr(problem, xy_m, power_mw, x, y, total)
    value = 0.0
    for k in range(len(xy_m)):
        value += problem.power_price[k] * power_mw[k] + pull_cost(
            problem, k, xy_m[k, 0], xy_m[k, 1]
        )
    for link, k in enumerate(uavs):
        wanted = snr_at(problem, power_mw[k], x[link] - xy_m[k, 0], y[link] - xy_m[k, 1])
        sinr = wanted / (1 + total[link] - wanted)
        value -= link_utility(problem.utility, serves[k], problem.latency, sinr)[0]
    return value
