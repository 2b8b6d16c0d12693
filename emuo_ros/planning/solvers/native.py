"""The `native` solver: sub-problems (26) and (31) by compiled successive approximation.

Each step minimises a separable quadratic model that has the objective's value and gradient at the
present point, so it has a closed form: a clip for a power, and a projection for a position. A step
that does not lower the true objective is not taken, and the model is made steeper instead. So the
objective never rises, as with the conic bounds, and no conic solver is needed.
"""

from emuo_ros.planning.algorithm import Solver
from emuo_ros.planning.solvers.native_positions import improve_positions
from emuo_ros.planning.solvers.native_power import improve_power


def native() -> Solver:
    return Solver(improve_power, improve_positions)
