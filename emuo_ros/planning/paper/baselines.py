"""The five benchmarks of section 5.1.

Each is Algorithm 1 with one or two of its steps held fixed or swapped. All else is EMUO's: the
queues, the solver, the random start of whatever is still free, and the flight limits.
"""

import dataclasses
from abc import abstractmethod

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.paper.algorithm import Solver, algorithm_1, random_start
from emuo_ros.planning.paper.association import EDGE_M, pairs_within
from emuo_ros.planning.paper.emuo import Emuo
from emuo_ros.planning.paper.problem import Problem
from emuo_ros.planning.planner import Planner, Proposal, Slot
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.motion import step_toward
from emuo_ros.safety.region import push_apart

CIRCLING_MPS = 2.0


class Nnas(Emuo):
    """Nearest-neighbour association, with EMUO's power and trajectory steps."""

    def __init__(self, solver: Solver, limits: FlightLimits, rng: np.random.Generator) -> None:
        super().__init__(solver.with_steps(associate=nearest_covered), limits, rng)


class FixedPath(Planner):
    """Flies a path that ignores the subscribers, and optimises the radio along it."""

    full_power = False

    @abstractmethod
    def path(self, slot: Slot) -> Floats:
        """Where the `[uavs, 2]` would like to end the slot."""

    def propose(self, slot: Slot) -> Proposal:
        problem, wanted_m = slot.problem, self.path(slot)
        solver = self.solver.with_steps(improve_positions=_same_positions)
        if self.full_power:
            solver = solver.with_steps(improve_power=_same_power)
            power_mw: Floats = np.full(len(wanted_m), problem.max_power_mw)
        else:
            _, power_mw = random_start(problem, self.rng)
        # The radio is set for where the limits will put the UAVs, but the path is proposed as it
        # is, so that `Plan.limited` tells whenever they had to step in.
        xy_m = problem.region.nearest(wanted_m)
        if problem.region.apart_m > 0:
            push_apart(problem.region, xy_m)
        solution = algorithm_1(
            problem, xy_m, power_mw, solver, slot.scenario.algorithm, slot.deadline_s
        )
        return dataclasses.replace(Proposal.of(slot, solution), uav_xy_m=wanted_m)


class Sude(FixedPath):
    """Stationary UAV deployment: hover at the random starts."""

    def path(self, slot: Slot) -> Floats:
        return slot.problem.region.brake_xy_m


class Sumtp(Sude):
    """Stationary UAVs at maximum transmit power."""

    full_power = True


class Cutr(FixedPath):
    """Circular UAV trajectories: concentric about the area's centre, flown at 2 m/s.

    The circles share out half of the shorter side, so the paper's are 250 / N m apart. A mark goes
    round each, beginning in a line east of the centre. A UAV flies to its mark, then stays with it.
    """

    def __init__(self, solver: Solver, limits: FlightLimits, rng: np.random.Generator) -> None:
        super().__init__(solver, limits, rng)
        self._uav_ids: tuple[int, ...] = ()
        self._circles: Ints = np.empty(0, dtype=np.int64)

    def path(self, slot: Slot) -> Floats:
        motion, marks_m = self.limits.motion, circle_marks_m(slot)
        pivot_m = motion.pivot_m(slot.uav_xy_m, motion.last_step_m(slot.uav_velocity_mps))
        if slot.uav_ids != self._uav_ids:
            from scipy.optimize import linear_sum_assignment

            # The least sum of squares keeps the UAVs out of each other's way as they join.
            apart_m2 = ((pivot_m[:, None] - marks_m) ** 2).sum(axis=2)
            self._uav_ids, self._circles = slot.uav_ids, linear_sum_assignment(apart_m2)[1]
        steps_m = [step_toward(motion, x, y) for x, y in marks_m[self._circles] - pivot_m]
        return pivot_m + motion.share * np.array(steps_m)


class Cumtp(Cutr):
    """Circular trajectories at maximum transmit power."""

    full_power = True


def circle_marks_m(slot: Slot) -> Floats:
    """Each circle's mark at the slot's end, innermost first. An absent UAV's circle is kept."""
    scenario, area = slot.scenario, slot.scenario.area
    count = max(scenario.uavs.count, len(slot.uav_ids))
    radius_m = (np.arange(count) + 0.5) * min(area.width_m, area.height_m) / (2 * count)
    speed_mps = min(CIRCLING_MPS, scenario.uavs.max_speed_mps)
    angle = speed_mps * scenario.slot_s * (slot.number - 1) / radius_m
    offset_m = radius_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return offset_m + np.array([area.width_m, area.height_m]) / 2


def nearest_covered(problem: Problem, xy_m: Floats, power_mw: Floats) -> Ints:
    """Each UAV's nearest covered subscriber. Of two that want the same one, (3) leaves it to the
    nearer UAV, and the other takes its next nearest."""
    first, people = pairs_within(problem, xy_m, problem.coverage_m + EDGE_M)
    uavs = np.repeat(np.arange(len(xy_m)), np.diff(first))
    apart_m2 = ((xy_m[uavs] - problem.subscriber_xy_m[people]) ** 2).sum(axis=1)
    nearest_first = np.lexsort((people, uavs, apart_m2))
    serves, taken = [-1] * len(xy_m), set()
    for k, i in zip(uavs[nearest_first].tolist(), people[nearest_first].tolist(), strict=True):
        if serves[k] < 0 and i not in taken:
            serves[k] = i
            taken.add(i)
    return np.array(serves, dtype=np.int64)


def _same_positions(problem: Problem, xy_m: Floats, power_mw: Floats, serves: Ints) -> Floats:
    return xy_m


def _same_power(problem: Problem, xy_m: Floats, power_mw: Floats, serves: Ints) -> Floats:
    return power_mw
