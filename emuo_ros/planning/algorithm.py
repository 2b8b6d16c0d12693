"""Algorithm 1 of the paper. Algorithm 2 is `Controller._algorithm_2`."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.tuning import Algorithm
from emuo_ros.planning.association import associate
from emuo_ros.planning.problem import Point, Problem, objective
from emuo_ros.planning.region import random_points

Step = Callable[[Problem, Floats, Floats, Ints], Floats]  # of the problem, then Q, P and C


class Solver(NamedTuple):
    """The three steps of Algorithm 1. None may raise the objective, or leave the feasible set."""

    improve_power: Step  # returns P
    improve_positions: Step  # returns Q
    associate: Callable[[Problem, Floats, Floats], Ints] = associate  # of Q and P; returns C


class Solution(NamedTuple):
    point: Point
    objective: float
    iterations: int
    expired: bool


def random_start(problem: Problem, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Line 1: feasible positions and powers. This is the algorithm's only exploration."""
    draws = rng.random(len(problem.power_price) + 1)
    power_mw = problem.min_power_mw + (problem.max_power_mw - problem.min_power_mw) * draws[1:]
    return random_points(problem.region, int(draws[0] * 2**32)), power_mw


def algorithm_1(
    problem: Problem,
    xy_m: Floats,
    power_mw: Floats,
    solver: Solver,
    stop: Algorithm,
    deadline_s: float = math.inf,
) -> Solution:
    """Solve (22) by turns in C, P and Q, from a feasible start.

    Every iterate is feasible and no worse than the last (Lemma 3), so at `deadline_s` on the
    `time.monotonic` clock the present one is the best so far.
    """
    value, iterations, converged = math.inf, 0, False
    serves = solver.associate(problem, xy_m, power_mw)  # (25)
    while not converged and time.monotonic() < deadline_s:
        if iterations:
            serves = solver.associate(problem, xy_m, power_mw)
        power_mw = solver.improve_power(problem, xy_m, power_mw, serves)  # (30)
        xy_m = solver.improve_positions(problem, xy_m, power_mw, serves)  # (36)
        before, value = value, objective(problem, xy_m, power_mw, serves)
        iterations += 1
        converged = iterations == stop.max_iterations or not before - value > stop.tolerance * abs(
            value
        )
    if not iterations:
        value = objective(problem, xy_m, power_mw, serves)
    return Solution(Point(xy_m, power_mw, serves), value, iterations, expired=not converged)
