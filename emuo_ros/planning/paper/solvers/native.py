"""The `native` solver: sub-problems (26) and (31) by compiled successive approximation.

Each step minimises a separable quadratic model that has the objective's value and gradient at the
present point, so it has a closed form: a clip for a power, and a projection for a position. A step
that does not lower the true objective is not taken, and the model is made steeper instead. So the
objective never rises, as with the conic bounds, and no conic solver is needed.
"""

import math

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.tuning import Algorithm
from emuo_ros.planning.paper.algorithm import Solution, Solver
from emuo_ros.planning.paper.association import associate
from emuo_ros.planning.paper.problem import Point, Problem, objective
from emuo_ros.planning.paper.solvers.native_positions import improve_positions
from emuo_ros.planning.paper.solvers.native_power import improve_power


@kernel
def _iterate(
    problem: Problem, xy_m: Floats, power_mw: Floats
) -> tuple[Floats, Floats, Ints, float]:
    serves = associate(problem, xy_m, power_mw)
    power_mw = improve_power(problem, xy_m, power_mw, serves)
    xy_m = improve_positions(problem, xy_m, power_mw, serves)
    return xy_m, power_mw, serves, objective(problem, xy_m, power_mw, serves)


@kernel
def _converge(
    problem: Problem, xy_m: Floats, power_mw: Floats, most_iterations: int, tolerance: float
) -> tuple[Floats, Floats, Ints, float, int]:
    before, iterations = math.inf, 0
    while True:
        xy_m, power_mw, serves, value = _iterate(problem, xy_m, power_mw)
        iterations += 1
        if iterations == most_iterations or before - value <= tolerance * abs(value):
            return xy_m, power_mw, serves, value, iterations
        before = value


class NativeSolver(Solver):
    """Makes few compiled calls: for a small swarm, they cost more than the work."""

    iterate = staticmethod(_iterate)  # type: ignore[assignment]

    def converge(
        self, problem: Problem, xy_m: Floats, power_mw: Floats, stop: Algorithm
    ) -> Solution:
        found = _converge(problem, xy_m, power_mw, stop.max_iterations, stop.tolerance)
        return Solution(Point(*found[:3]), *found[3:], expired=False)


def native() -> Solver:
    return NativeSolver(improve_power, improve_positions)
