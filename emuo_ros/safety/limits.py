"""The flight limits, which stand between every planner and the vehicles."""

import math
from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.scenario import Scenario
from emuo_ros.safety.boundaries import Boundaries
from emuo_ros.safety.cells import Bounds, braking_cells, lanes_of
from emuo_ros.safety.motion import Motion
from emuo_ros.safety.region import Region, push_apart


@dataclass
class Airspace:
    """One slot's view of the swarm: where it is, and where it may go."""

    xy_m: Floats  # [uavs, 2]
    last_step_m: Floats  # [uavs, 2]
    pivot_m: Floats  # [uavs, 2], see `motion`
    lanes_m: Floats  # [uavs, 4], see `cells`
    bounds: Bounds
    region: Region
    unsafe: Bools  # [uavs]: too close to something, outside the area, or in a zone


class FlightLimits(Boundaries):
    """Area, zones, speed, acceleration and separation, with room left to brake.

    With `flown`, the motion is that of a real vehicle, and separation holds along the whole path
    whatever the scenario says.
    """

    def __init__(self, scenario: Scenario, flown: bool = False) -> None:
        super().__init__(scenario, flown)
        self.motion = Motion.of(scenario, flown)
        self.speed_share = 1.0  # of the motion's, to which UAVs slow down as fast as they can
        # With inertia, meeting (6) at this slot's end could make the next one infeasible.
        self._slot_ends = scenario.uavs.separation == "slot_ends" and not (
            flown or self.motion.carries_speed
        )

    def survey(
        self,
        xy_m: Floats,
        velocity_mps: Floats,
        obstacles_m: Floats | None = None,
        cells: bool = False,
    ) -> Airspace:
        """Where UAVs may end the slot. `cells` makes each UAV's choice independent of the rest."""
        last_step_m = self.motion.last_step_m(velocity_mps)
        pivot_m = self.motion.pivot_m(xy_m, last_step_m)
        bounds = self._bounds(xy_m, obstacles_m)
        pairs = cells or not self._slot_ends
        lanes_m, cell = _lanes_and_cells(self.motion, bounds, xy_m, pivot_m, last_step_m, pairs)
        discs, planes, count, brake_xy_m, unsafe = cell
        if self.zones:
            unsafe |= bounds.within.any(axis=1)
        if not pairs and np.count_nonzero(unsafe):
            return self.survey(xy_m, velocity_mps, obstacles_m, cells=True)
        if self.speed_share < 1:
            braking_m = np.linalg.norm(brake_xy_m - pivot_m, axis=1)
            discs[:, 0, 2] = np.maximum(self.speed_share * discs[:, 0, 2], braking_m)
        region = Region(discs, planes, count, brake_xy_m, 0.0 if pairs else self.apart_m)
        return Airspace(xy_m, last_step_m, pivot_m, lanes_m, bounds, region, unsafe)

    def enforce(self, airspace: Airspace, wanted_xy_m: Floats) -> Floats:
        """The allowed positions nearest to the wanted `[uavs, 2]`. A UAV given NaN brakes."""
        region = airspace.region
        xy_m = region.nearest(wanted_xy_m)
        if region.apart_m > 0 and not push_apart(region, xy_m):
            lanes = airspace.lanes_m, airspace.pivot_m, airspace.last_step_m
            discs, planes, count, brake_xy_m, _ = braking_cells(
                self.motion, airspace.bounds, *lanes, True
            )
            return Region(discs, planes, count, brake_xy_m, 0.0).nearest(wanted_xy_m)
        return xy_m

    def open_spots(self, count: int) -> Floats:
        """Up to `count` points of a grid over the area, at which UAVs would be safe."""
        west, south, east, north = self.box_m
        pitch_m = max(
            1.01 * self.apart_m, math.sqrt((east - west) * (north - south) / (16 * count)), 1.0
        )
        grid: Floats = (
            np.mgrid[west : east + 1e-9 : pitch_m, south : north + 1e-9 : pitch_m].reshape(2, -1).T
        )
        grid = grid[self.is_open(grid)]
        return grid[:: max(len(grid) // count, 1)][:count]

    def _bounds(self, xy_m: Floats, obstacles_m: Floats | None) -> Bounds:
        capsules_m = self.outlines_m
        if obstacles_m is not None and len(obstacles_m):
            capsules_m = np.concatenate([capsules_m, obstacles_m])
            capsules_m[len(self.outlines_m) :, 4] += self.apart_m
        within = np.zeros((len(xy_m), len(capsules_m)), dtype=bool)
        if self.zones:
            within[:, : len(self.outlines_m)] = self.within(xy_m)
        return Bounds(self.box_m, self.apart_m, capsules_m, within)


@kernel
def _lanes_and_cells(
    motion: Motion, bounds: Bounds, xy_m: Floats, pivot_m: Floats, last_step_m: Floats, pairs: bool
) -> tuple[Floats, tuple[Floats, Floats, Ints, Floats, Bools]]:
    lanes_m = lanes_of(motion, xy_m, last_step_m)
    return lanes_m, braking_cells(motion, bounds, lanes_m, pivot_m, last_step_m, pairs)
