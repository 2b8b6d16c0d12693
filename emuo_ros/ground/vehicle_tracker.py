"""What the controller may believe about each vehicle, from odometry that cannot all be trusted."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from transforms3d.quaternions import quat2mat

from emuo_ros.flight.envelope import Envelope
from emuo_ros.flight.layers import layers_m
from emuo_ros.flight.status import Phase, Status
from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME

FARTHEST_M = 1e6
IMPOSSIBLE_SPEED = 5.0  # times the limit
COASTING_S = 1.0  # PX4 flies on for this long after its setpoints stop
DRIFT_MPS, MOST_DRIFT_M = 0.25, 10.0  # about where a silent vehicle should have stopped

AT_HEIGHT_M = 3.0
UNLOCATED = (Phase.WAITING, Phase.FAILSAFE, Phase.TAKEN_OVER)

Capsule = tuple[float, float, float, float, float]


class Fix(NamedTuple):
    stamp_s: float
    xy_m: complex
    velocity_mps: complex

    def at(self, time_s: float) -> complex:
        return self.xy_m + self.velocity_mps * (time_s - self.stamp_s)


def fix_of(odometry: Any, stamp_s: float) -> Fix:
    """From a nav_msgs/Odometry. Raises ValueError, saying why, if it cannot be used."""
    if odometry.header.frame_id != FRAME:
        raise ValueError(
            f"its odometry is in the frame {odometry.header.frame_id!r}, not {FRAME!r}"
        )
    at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
    body = odometry.twist.twist.linear
    numbers = (at.x, at.y, turn.w, turn.x, turn.y, turn.z, body.x, body.y, body.z)
    if not all(abs(number) < FARTHEST_M for number in numbers):
        raise ValueError("its odometry holds NaN, or a number that is far too large")
    east_mps, north_mps, _ = quat2mat(numbers[2:6]) @ numbers[6:]
    return Fix(stamp_s, complex(at.x, at.y), complex(east_mps, north_mps))


@dataclass
class TrackedVehicle:
    status: Status | None = None  # None for one that publishes only odometry
    status_s: float = -math.inf  # when that came
    fix: Fix | None = None  # the last usable one
    worst_error_m: float = 0.0  # that it has reported since the last slot
    trajectory: Trajectory | None = None  # the last that it was sent


@dataclass
class FleetSnapshot:
    """The fleet at one instant."""

    available: dict[int, Fix] = field(default_factory=dict)  # may be planned for
    measured: dict[int, Fix] = field(default_factory=dict)  # at the swarm's height, free or not
    obstacles_m: dict[int, list[Capsule]] = field(default_factory=dict)
    unheard: set[int] = field(default_factory=set)  # since this controller began
    problems: dict[int, str] = field(default_factory=dict)
    statuses: dict[int, Status] = field(default_factory=dict)  # those that are fresh
    silent: dict[int, str] = field(default_factory=dict)  # those whose bridges have stopped

    def unready(self, starting: bool) -> dict[int, str]:
        """Those that cannot act on an order now, with the reason for each."""
        phases = UNLOCATED if starting else (Phase.FAILSAFE, Phase.TAKEN_OVER)
        return self.silent | {k: s.reason for k, s in self.statuses.items() if s.phase in phases}

    @property
    def climbing(self) -> bool:
        return any(status.phase is Phase.STARTING for status in self.statuses.values())

    @property
    def landed(self) -> bool:
        """Whether every vehicle that can be heard says that it is on the ground."""
        return bool(self.statuses) and not (
            self.measured or any(s.airborne for s in self.statuses.values())
        )


class VehicleTracker:
    """A vehicle with fresh odometry is planned for, unless its bridge says otherwise. Any other
    that may be in the air is an obstacle, for as long as that lasts."""

    def __init__(self, scenario: Scenario, timeout_s: float) -> None:
        self.vehicles = [TrackedVehicle() for _ in range(scenario.uavs.count)]
        self._timeout_s, self._envelope = timeout_s, Envelope.of(scenario)
        self._scenario, self._altitude_m = scenario, scenario.uavs.altitude_m
        self._floor_m = scenario.uavs.altitude_m - max(scenario.layer_gap_m - 1, 2.0)

    def sight(self, now_s: float, odometry: list[Iterable[tuple[float, Any]]]) -> FleetSnapshot:
        """`odometry[k]` gives vehicle k's latest messages with their stamps, nearest to now
        first."""
        seen = FleetSnapshot()
        for k, vehicle in enumerate(self.vehicles):
            problem, status = self._update(vehicle, odometry[k], now_s), vehicle.status
            heard = (
                status is not None and abs(now_s - vehicle.status_s) <= 2 * self._timeout_s + 0.5
            )
            if vehicle.fix is None and (status is None or (status.airborne and not status.spot)):
                seen.unheard.add(k)
            if status is not None and heard:
                seen.statuses[k] = status
            if problem and status is not None and heard and status.phase in UNLOCATED:
                seen.problems[k] = status.reason  # its bridge knows better why there is no odometry
            elif problem and (status is None or heard):
                seen.problems[k] = problem
            elif status is not None and not heard:
                seen.problems[k] = seen.silent[k] = "its bridge has stopped reporting"
            if status is not None and self._is_out_of_the_way(status, heard):
                continue
            if vehicle.fix is not None and not problem:
                if status is None or status.available or self._is_at_height(status):
                    seen.measured[k] = vehicle.fix
                if status is None or (heard and status.available):
                    seen.available[k] = vehicle.fix
                    continue
            seen.obstacles_m[k] = self._capsules(vehicle, now_s)
            if status is not None and not heard:
                seen.obstacles_m[k] += self._ways_down(status)
        return seen

    def _update(
        self, vehicle: TrackedVehicle, odometry: Iterable[tuple[float, Any]], now_s: float
    ) -> str:
        """Take the best fix, and return what is wrong if there is none."""
        problem = ""
        for stamp_s, message in odometry:
            if abs(now_s - stamp_s) > self._timeout_s:
                late = f"{now_s - stamp_s:.1f} s old" if stamp_s < now_s else "from the future"
                return problem or f"its odometry is {late}; is it on the same clock?"
            try:
                fix = fix_of(message, stamp_s)
                if abs(fix.velocity_mps) > IMPOSSIBLE_SPEED * max(self._envelope.speed_mps, 10):
                    raise ValueError(f"its odometry claims {abs(fix.velocity_mps):.0f} m/s")
            except ValueError as error:
                problem = problem or str(error)
            else:
                vehicle.fix = fix
                return ""
        return problem or "no odometry has come"

    def _is_at_height(self, status: Status) -> bool:
        off_m = math.inf if status.spot is None else abs(status.spot.z_m - self._altitude_m)
        return status.airborne and off_m < AT_HEIGHT_M

    def _is_out_of_the_way(self, status: Status, heard: bool) -> bool:
        if not status.airborne:
            return status.phase is not Phase.STARTING
        leaving = heard and status.phase in (Phase.RETURNING, Phase.LANDING)
        return leaving and status.spot is not None and status.spot.z_m < self._floor_m

    def _ways_down(self, status: Status) -> list[Capsule]:
        """Where one that is not heard may come down through the swarm, from the layer above."""
        ends = [b for a, b in itertools.pairwise(status.route) if a.z_m > self._altitude_m >= b.z_m]
        if (
            status.airborne
            and status.home
            and max(layers_m(self._scenario, status.home)) > self._altitude_m
        ):
            ends.append(status.home)
        return [(at.real, at.imag, at.real, at.imag, 0.0) for at, _ in ends]

    def _capsules(self, vehicle: TrackedVehicle, now_s: float) -> list[Capsule]:
        """Where it would stop from its last known motion, or at the end of its last trajectory."""
        known, status, path = vehicle.fix, vehicle.status, vehicle.trajectory
        if (
            status is not None
            and status.spot is not None
            and (known is None or status.stamp_s > known.stamp_s)
        ):
            known = Fix(status.stamp_s, status.spot.xy_m, status.velocity_mps)
        if known is None:
            return []
        drift_m = min(DRIFT_MPS * max(now_s - known.stamp_s - self._timeout_s, 0), MOST_DRIFT_M)
        stopping_s = COASTING_S + abs(known.velocity_mps) / (2 * self._envelope.accel_mps2)
        spans = [(known.xy_m, known.xy_m + known.velocity_mps * stopping_s)]
        if path is not None and known.stamp_s < path.end_s:
            spans.append((path.at(now_s).position_m, path.end_m))
        return [(a.real, a.imag, b.real, b.imag, drift_m) for a, b in spans]
