"""Algorithm 1 of the paper. Algorithm 2 is `Controller._algorithm_2`."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.tuning import Algorithm
from emuo_ros.planning.paper.association import associate
from emuo_ros.planning.paper.problem import Point, Problem, objective
from emuo_ros.safety.region import Region, random_points

Step = Callable[[Problem, Floats, Floats, Ints], Floats]  # of the problem, then Q, P and C
Association = Callable[[Problem, Floats, Floats], Ints]  # of the problem, Q and P


@dataclass(frozen=True)
class Solver:
    """The three steps of Algorithm 1. None may raise the objective, or leave the feasible set."""

    improve_power: Step
    improve_positions: Step
    associate: Association = field(default_factory=lambda: associate)

    def iterate(
        self, problem: Problem, xy_m: Floats, power_mw: Floats
    ) -> tuple[Floats, Floats, Ints, float]:
        """Lines 3 to 5: the next Q, P and C, and the objective there."""
        serves = self.associate(problem, xy_m, power_mw)  # (25)
        power_mw = self.improve_power(problem, xy_m, power_mw, serves)  # (30)
        xy_m = self.improve_positions(problem, xy_m, power_mw, serves)  # (36)
        return xy_m, power_mw, serves, objective(problem, xy_m, power_mw, serves)

    def converge(
        self, problem: Problem, xy_m: Floats, power_mw: Floats, stop: Algorithm
    ) -> "Solution | None":
        """All of Algorithm 1 at once, where that is quicker than an iteration at a time."""
        return None

    def with_steps(
        self,
        improve_power: Step | None = None,
        improve_positions: Step | None = None,
        associate: Association | None = None,
    ) -> "Solver":
        """This solver with some of its steps swapped for others."""
        return Solver(
            improve_power or self.improve_power,
            improve_positions or self.improve_positions,
            associate or self.associate,
        )


class Solution(NamedTuple):
    point: Point
    objective: float
    iterations: int
    expired: bool


def random_start(problem: Problem, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Line 1: feasible positions and powers. This is the algorithm's only exploration.

    Powers are drawn from the upper half of their range. A UAV that starts much weaker than the rest
    is refused a link by (25), is then turned down to the minimum, and never gets one back.
    """
    draws = rng.random(len(problem.power_price) + 1)
    return _drawn(problem.region, problem.min_power_mw, problem.max_power_mw, draws)


@kernel
def _drawn(region: Region, least_mw: float, most_mw: float, draws: Floats) -> tuple[Floats, Floats]:
    power_mw = np.empty(len(draws) - 1)
    for k in range(len(power_mw)):
        power_mw[k] = most_mw - (most_mw - least_mw) / 2 * draws[1 + k]
    return random_points(region, int(draws[0] * 2**32)), power_mw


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
    `time.monotonic` clock the present one is the best so far. The first is always made.
    """
    if deadline_s == math.inf and (solution := solver.converge(problem, xy_m, power_mw, stop)):
        return solution
    value = math.inf
    for iteration in range(1, stop.max_iterations + 1):
        before = value
        xy_m, power_mw, serves, value = solver.iterate(problem, xy_m, power_mw)
        done = iteration == stop.max_iterations or before - value <= stop.tolerance * abs(value)
        if done or time.monotonic() >= deadline_s:
            break
    return Solution(Point(xy_m, power_mw, serves), value, iteration, expired=not done)
