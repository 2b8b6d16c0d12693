"""What part each UAV has in the mesh in a slot, and what a planner is told of the mesh."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.mesh.sure_reach import SureReach, sure_reach
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Duty, Observation
from emuo_ros.planning.dispatch import Assignment
from emuo_ros.safety.avoidance import within_limits
from emuo_ros.safety.connectivity import Connectivity, Roles
from emuo_ros.safety.limits import FlightLimits

# To close the gap that a relay leaves, a UAV flies at most one hop. It is given this times as
# long, for detours and for a battery that is due sooner than it seemed, and some slots more.
CLOSING_SLACK, CLOSING_SLOTS = 1.5, 5


class MeshView(NamedTuple):
    """`Slot.mesh`, for the UAVs of that slot."""

    reach: SureReach
    leaving: Bools  # [uavs]: soon away for a battery, so that no route may depend on it
    heard_dbm: Floats | None  # as `Observation.mesh_signal_dbm`

    def by_the_station(self, limits: FlightLimits, xy_m: Floats, goal_m: Floats) -> Floats:
        """The goals, or else the station for a UAV on which all routes hang, and whose straight way
        would leave its reach. The way from one street to another is through their crossing."""
        roots = np.flatnonzero(self.reach.holds(xy_m, limits.margin_m) & ~self.leaving)
        if len(roots) != 1 or not self.reach.holds(goal_m[roots], limits.margin_m)[0]:
            return goal_m
        way = shapely.LineString([xy_m[roots[0]], goal_m[roots[0]]])
        if self.reach.of_station(limits.margin_m).covers(way):
            return goal_m
        goal_m = goal_m.copy()
        goal_m[roots] = within_limits(limits, self.reach.radio.station_m[None, :2])
        return goal_m


class Relays:
    def __init__(self, scenario: Scenario, limits: FlightLimits) -> None:
        self._reach, self._limits = sure_reach(scenario), limits
        self._connectivity = Connectivity(self._reach, limits)

    def view(self, job: Assignment, observation: Observation, free: Ints) -> MeshView:
        heard_dbm = observation.mesh_signal_dbm
        if heard_dbm is not None:
            heard_dbm = heard_dbm[np.ix_(free, np.r_[0, free + 1])]
        return MeshView(self._reach, self._roles(job).leaving[free], heard_dbm)

    def kept_in_reach(
        self, job: Assignment, observation: Observation, xy_m: Floats
    ) -> tuple[Floats, tuple[int, ...]]:
        """The moves, changed so that none cuts a UAV off, and the ids of those that close up."""
        xy_m, closing = self._connectivity.enforce(
            job.airspace, xy_m, self._roles(job), observation.mesh_signal_dbm
        )
        return xy_m, tuple(itertools.compress(observation.uav_ids, closing))

    def _roles(self, job: Assignment) -> Roles:
        (west, south, east, north), motion = self._limits.box_m, self._limits.motion
        hop_m = min(self._reach.clear_m, math.hypot(east - west, north - south))
        hop_slots = hop_m / (self._limits.speed_share * motion.max_step_m)
        closing_s = (CLOSING_SLACK * hop_slots + CLOSING_SLOTS) * motion.slot_s
        serving, separating, returning = (
            np.array([own is duty for own in job.duty], dtype=bool)
            for duty in (Duty.SERVING, Duty.SEPARATING, Duty.RETURNING)
        )
        return Roles(serving, separating | returning, returning | (job.recall_s <= closing_s))
