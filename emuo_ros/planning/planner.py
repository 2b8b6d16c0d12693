"""What a planner is given, and what it gives back."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.links import Links
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import QueueLevels
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.region import Region

if TYPE_CHECKING:
    from emuo_ros.planning.paper.algorithm import Solution, Solver
    from emuo_ros.planning.paper.problem import Problem
    from emuo_ros.planning.people.crowd import Crowd
    from emuo_ros.planning.relays import MeshView


@functools.cache
def _problem_of() -> Callable[["Slot"], "Problem"]:
    """Loaded when it is first needed, since that module needs this one."""
    from emuo_ros.planning.paper.problem import problem_of

    return problem_of


class _PaperProblem:
    """`Slot.problem`. Given as None, it is built when a planner first reads it."""

    def __get__(self, slot: "Slot | None", _: object = None) -> "Problem":
        if slot is None:
            raise AttributeError  # which tells `dataclass` that the field has no default
        if vars(slot)["problem"] is None:
            vars(slot)["problem"] = _problem_of()(slot)
        return vars(slot)["problem"]

    def __set__(self, slot: "Slot", problem: "Problem | None") -> None:
        vars(slot)["problem"] = problem


class _GainMatrix:
    """`Slot.gain_db`. It is made from `Slot.links` when a planner first reads it."""

    def __get__(self, slot: "Slot | None", _: object = None) -> Floats | None:
        if slot is None:
            return None  # the field's default
        if vars(slot)["gain_db"] is None and slot.links is not None:
            vars(slot)["gain_db"] = slot.links.matrix_db(
                len(slot.uav_ids), len(slot.subscriber_ids)
            )
        return vars(slot)["gain_db"]

    def __set__(self, slot: "Slot", gain_db: Floats | None) -> None:
        vars(slot)["gain_db"] = gain_db


@dataclass
class Slot:
    """One slot, for the UAVs that are free to serve. The arrays are not to be changed."""

    number: int  # from 1
    scenario: Scenario  # with the weights as they are now
    uav_ids: tuple[int, ...]
    uav_xy_m: Floats  # [uavs, 2]
    uav_velocity_mps: Floats  # [uavs, 2]
    subscriber_ids: tuple[str, ...]
    subscriber_xy_m: Floats  # [subscribers, 2]; a guess for those who are not `located`
    bitrate_mbps: Floats  # [subscribers]
    buffer_s: Floats  # [subscribers], reported or else estimated
    frozen_s: Floats  # [subscribers], how long each has been frozen just now
    mean_rate_bps_hz: Floats  # [subscribers], lately
    coverage_m: float  # (1), less the margins of a real flight
    problem: _PaperProblem = _PaperProblem()  # (22), for the present queues
    deadline_s: float = math.inf  # on the `time.monotonic` clock; infinite offline
    gain_db: _GainMatrix = _GainMatrix()  # [uavs, subscribers], as measured; NaN where unknown
    buffer_capacity_s: Floats = field(default_factory=lambda: np.empty(0))  # [subscribers]
    buffer_reported: Bools = field(default_factory=lambda: np.empty(0, bool))  # [subscribers]
    channel: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # [uavs], so far
    served_by: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # [subscribers], so far
    power_queue_mw: Floats = field(default_factory=lambda: np.empty(0))  # [uavs], Y of (15)
    region: Region = None  # type: ignore[assignment]  # where each UAV may end the slot
    queues: QueueLevels = None  # type: ignore[assignment]  # of the whole fleet
    crowd: "Crowd | None" = None  # with `uavs.people_distance_m`
    located: Bools = field(default_factory=lambda: np.empty(0, bool))  # [subscribers]
    mesh: "MeshView | None" = None  # with a `backhaul`
    links: Links | None = None  # the same as `gain_db`, as a list

    @property
    def buffer_fill(self) -> Floats:
        """`[subscribers]`: the share of each buffer that is full."""
        return np.minimum(self.buffer_s / np.maximum(self.buffer_capacity_s, 1e-9), 1)


@dataclass
class Proposal:
    """What a planner would like. The controller makes it keep the limits.

    Positions move to the nearest allowed ones and powers are clipped. Give either `serves`, for one
    viewer a UAV, or `served_by`. On the paper's radio a UAV keeps only one link, within coverage.
    """

    uav_xy_m: Floats  # [uavs, 2], at the slot's end
    power_mw: Floats  # [uavs], transmit power
    serves: Ints | None = None  # [uavs]: an index into the slot's subscribers, or -1
    objective: float = math.nan
    iterations: int = 0
    expired: bool = False
    overdue: int | None = None  # see `Plan`; by default, those who are frozen and not served
    channel: Ints | None = None  # [uavs], from 0; by default each keeps its own
    served_by: Ints | None = None  # [subscribers]: a UAV's row, or -1
    airtime: Floats | None = None  # [subscribers]: weights on each UAV; by default equal
    max_bitrate_mbps: Floats | None = None  # [subscribers]; by default no ceiling

    @classmethod
    def braking(cls, slot: Slot) -> "Proposal":
        """For a slot with nobody to serve."""
        count = len(slot.uav_ids)
        return cls(slot.region.brake_xy_m, np.zeros(count), np.full(count, -1))

    @classmethod
    def of(cls, slot: Slot, solution: "Solution") -> "Proposal":
        """From Algorithm 1, with the constant of (22a) put back."""
        weights = slot.scenario.objective
        unserved = weights.v * weights.latency_weight * slot.scenario.slot_s * len(slot.buffer_s)
        return cls(*solution.point, solution.objective + unserved, *solution[2:])


class Planner(ABC):
    """Decides where UAVs fly, at what power, and whom they serve.

    The controller makes one instance to warm up and another for the run. Draw random numbers from
    `rng` alone, so that the scenario's seed fixes the run.
    """

    uses_solver = True  # if not, `solver` is None, and none of the paper's solvers is loaded
    avoids_people = False  # if not, the controller turns its moves aside from `Slot.crowd`

    def __init__(self, solver: "Solver", limits: FlightLimits, rng: np.random.Generator) -> None:
        self.solver, self.limits, self.rng = solver, limits, rng

    @abstractmethod
    def propose(self, slot: Slot) -> Proposal:
        """Called once a slot, with at least one UAV and any number of subscribers."""
