"""Right of way among vehicles that move without the controller.

A vehicle claims a whole route before it flies it, and only one that is clear of every aircraft and
of every other claim. It then waits for its claim to be heard. Of two claims made at once, the
lower id keeps its own. A vehicle that waits holds no claim and stays where it is, so it cannot
close a ring of vehicles that wait for each other's claims.

A vehicle that falls silent may be only unheard. So it keeps its claim until it could have flown it,
and for a while no new claim clears. After that, those that do not hear each other go by `turns`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emuo_ros.flight.envelope import Envelope
from emuo_ros.flight.guidance import Guidance
from emuo_ros.flight.link import Spot
from emuo_ros.flight.routes import Route, gap_m
from emuo_ros.flight.status import Phase, Status
from emuo_ros.flight.turns import Turns
from emuo_ros.model.scenario import Scenario
from emuo_ros.safety.margin import TrackingMargin

SILENT_S = 3.0  # a vehicle reports twice a second
LAPSE_S = 15.0  # silent for this long, it no longer makes claims that could meet ours
HEARD_S = 1.5  # by when a claim has reached everybody, and theirs have come back
LATELY_S = 1.2  # and everybody must have been heard within this
LOOK_S = 0.25  # between two looks at the traffic
REACT_S = 1.5  # the age of a report, the wait for the next look, and the vehicle's lag
NO_NEARER_M = 0.5
COASTING_M = 6.0  # up or down, after its bridge has stopped
ARRIVED_M = 1.5


@dataclass
class Standing:
    """What a vehicle knows of itself, that bears on those whom it does not hear."""

    contact_s: float = -math.inf  # when an order or a plan last reached it
    has_lost_plans: bool = False
    cannot_wait: bool = False  # its battery is low


class Traffic:
    """The last report of each vehicle of the swarm, by its k."""

    def __init__(self, scenario: Scenario) -> None:
        self.reports: dict[int, Status] = {}
        self.standings = [Standing() for _ in range(scenario.uavs.count)]
        self.envelope, self.turns = Envelope.of(scenario), Turns(scenario)
        self._slot_s = scenario.slot_s
        self.clearance_m = scenario.uavs.min_separation_m + scenario.margins.tracking_m
        self.margin, self._noted_s = TrackingMargin(scenario.margins), 0.0

    def others(self, uav: int) -> Iterator[tuple[int, Status]]:
        return ((k, report) for k, report in self.reports.items() if k != uav)

    def note_error(self, error_m: float, now_s: float) -> None:
        passed_s, self._noted_s = min(max(now_s - self._noted_s, 0), 1), now_s
        self.margin.note(error_m, passed_s)

    def is_silent(self, uav: int, now_s: float) -> bool:
        """Whether it may be in the air, somewhere other than where it was last heard."""
        report = self.reports.get(uav)
        return report is None or (report.airborne and now_s - report.stamp_s > SILENT_S)

    def stranded(self, uav: int, now_s: float) -> tuple[tuple[int, Spot], ...]:
        """The others that have fallen silent in the air, each with where it should have stopped."""
        return tuple(
            (k, Spot(r.spot.xy_m + r.velocity_mps * self._stopping_s(r), r.spot.z_m))
            for k, r in self.others(uav)
            if r.spot is not None and self.is_silent(k, now_s)
        )

    def is_starting(self, now_s: float) -> bool:
        """Whether anybody is still on the way up, so that the controller may not have begun."""
        return any(
            report.phase is Phase.STARTING and now_s - report.stamp_s < SILENT_S
            for report in self.reports.values()
        )

    def unheard_since(self, uav: int, since_s: float, now_s: float) -> int | None:
        """A vehicle that has said nothing since then, but has not been silent for long."""
        return next((k for k, r in self.others(uav) if now_s - LAPSE_S < r.stamp_s < since_s), None)

    def in_the_way(self, uav: int, path: Sequence[Spot], now_s: float) -> int | None:
        """An aircraft that the path passes too near, and nearer than its first spot is.

        One on the ground need not leave it, so it has no such excuse for passing too near.
        """
        aloft = self._is_aloft(uav)
        for k, report in self.others(uav):
            if report.airborne and report.spot is not None:
                xy_m, z_m = report.spot
                ahead_s = self._stopping_s(report)
                lane = [report.spot, Spot(xy_m + report.velocity_mps * ahead_s, z_m)]
                if report.route and now_s - report.stamp_s > SILENT_S:
                    rise_m = min(max(report.route[0].z_m - z_m, -COASTING_M), COASTING_M)
                    lane.append(Spot(lane[-1].xy_m, z_m + rise_m))
                passing_m = gap_m(path, lane, self._stray_m)
                if passing_m < self.clearance_m and (
                    not aloft or gap_m(path, lane) < gap_m(path[:1], lane) - NO_NEARER_M
                ):
                    return k
        return None

    def rival(self, uav: int, path: Sequence[Spot], now_s: float) -> int | None:
        """The lowest id whose claim comes too near the path."""
        rivals = [
            k
            for k, report in self.others(uav)
            if report.route
            and report.spot is not None
            and now_s - report.stamp_s < LAPSE_S + self.turns.flight_s((report.spot, *report.route))
            and gap_m(path, (report.spot, *report.route), self._stray_m) < self.clearance_m
        ]
        return min(rivals, default=None)

    def unheard_in_the_way(self, uav: int, path: Sequence[Spot], now_s: float) -> int | None:
        """A vehicle that is not heard, and may be flying where the path goes by then."""
        heard = {uav} | {k for k, r in self.reports.items() if now_s - r.stamp_s <= SILENT_S}
        unheard = (k for k in range(len(self.standings)) if k not in heard)
        feared = next((k for k in unheard if self._may_meet(uav, k, path)), None)
        if feared is None or not self._is_aloft(uav):  # on the ground it is safe, and stays
            return feared
        return None if self.turns.first_closed(path, now_s, heard) is None else feared

    def is_free(self, uav: int, path: Sequence[Spot], now_s: float) -> bool:
        checks = self.in_the_way, self.rival, self.unheard_in_the_way
        return all(check(uav, path, now_s) is None for check in checks)

    def _may_meet(self, uav: int, unheard: int, path: Sequence[Spot]) -> bool:
        """One that the ground has reached since the other fell silent knows that it is the other
        that is cut off, and so where that stopped and which way it would go home."""
        own, report = self.standings[uav], self.reports.get(unheard)
        if report is None or report.spot is None:  # it may never have been switched on
            is_adrift = own.has_lost_plans or own.contact_s == -math.inf
            return is_adrift and self._is_aloft(uav) and not own.cannot_wait
        if own.has_lost_plans or own.contact_s < report.stamp_s + LATELY_S:
            return not own.cannot_wait
        if not report.airborne or report.home is None or report.phase is Phase.TAKEN_OVER:
            return False
        flown_on_m = abs(report.velocity_mps) * (self._stopping_s(report) + self._slot_s)
        way = (report.spot, *(self.turns.way_home(report.spot, report.home) or ()))
        return gap_m(path, way, self._stray_m + flown_on_m) < self.clearance_m

    def _is_aloft(self, uav: int) -> bool:
        return uav not in self.reports or self.reports[uav].airborne

    def _stopping_s(self, report: Status) -> float:
        """At its present speed, it would cover the way that it needs to stop in this time."""
        return REACT_S + abs(report.velocity_mps) / (2 * self.envelope.accel_mps2)

    @property
    def _stray_m(self) -> float:
        """What the wind adds, for both of a pair."""
        return 2 * (self.margin.metres - self.margin.least_m)


class RouteClaim:
    """One vehicle's way along a route: claim it, wait to be heard, then fly it leg by leg."""

    def __init__(self, uav: int, traffic: Traffic, route: Route) -> None:
        self._uav, self._traffic, self.ahead = uav, traffic, route
        self.waiting_for: int | None = None
        self.awaits_its_turn = False  # and nothing else
        self._claimed_s: float | None = None
        self._next_look_s = -float("inf")
        self._cleared = self._moving = False

    @property
    def claim(self) -> Route:
        return () if self._claimed_s is None else self.ahead

    @property
    def delay(self) -> str:
        """Why it waits, in words."""
        if self.waiting_for is None:
            return ""
        if self.awaits_its_turn:
            return f"waiting for its turn, since uav_{self.waiting_for} is not heard"
        return f"waiting for uav_{self.waiting_for} to clear the way"

    def is_cleared(self, now_s: float, here: Spot) -> bool:
        if self._cleared or not self._looks(now_s):
            return self._cleared
        path = (here, *self.ahead)
        blocker = self._traffic.in_the_way(self._uav, path, now_s)
        rival = self._traffic.rival(self._uav, path, now_s)
        self.awaits_its_turn = False
        if blocker is None and rival is None:
            blocker = self._traffic.unheard_in_the_way(self._uav, path, now_s)
            self.awaits_its_turn = blocker is not None
        self.waiting_for = rival if blocker is None else blocker
        if blocker is not None or (rival is not None and rival < self._uav):
            self._claimed_s = None
        elif rival is None and self._claimed_s is None:
            self._claimed_s = now_s
        elif rival is None and now_s - (self._claimed_s or 0.0) >= HEARD_S:
            self.waiting_for = self._traffic.unheard_since(self._uav, now_s - LATELY_S, now_s)
            self._cleared = self.waiting_for is None
        return self._cleared

    def fly(self, now_s: float, guidance: Guidance, measured: Spot) -> bool:
        """Steer one tick's worth. Returns whether the route's end is reached."""
        if not self.ahead:
            return True
        if not self.is_cleared(now_s, guidance.spot):
            return False
        goal = self.ahead[0]
        if self._looks(now_s):
            self.waiting_for = self._traffic.in_the_way(
                self._uav, self._stretch(guidance, goal), now_s
            )
        if self.waiting_for is not None:
            if self._moving:
                guidance.brake()
            self._moving = False
        elif guidance.at_rest and not self._moving:
            guidance.go_to(goal)
            self._moving = True
        elif guidance.at_rest and abs(measured.z_m - goal.z_m) < ARRIVED_M:
            self.ahead, self._moving, self._next_look_s = self.ahead[1:], False, now_s
        return not self.ahead

    def _looks(self, now_s: float) -> bool:
        if now_s < self._next_look_s:
            return False
        self._next_look_s = now_s + LOOK_S
        return True

    def _stretch(self, guidance: Guidance, goal: Spot) -> tuple[Spot, Spot]:
        """As much of this leg as the vehicle would cover before it could stop."""
        (xy_m, z_m), limits = guidance.spot, self._traffic.envelope
        across_m = limits.speed_mps * (REACT_S + limits.speed_mps / (2 * limits.accel_mps2))
        up_m = limits.climb_mps * (REACT_S + limits.climb_mps / (2 * limits.vertical_accel_mps2))
        share = 1 / max(abs(goal.xy_m - xy_m) / across_m, abs(goal.z_m - z_m) / up_m, 1.0)
        return guidance.spot, Spot(
            xy_m + share * (goal.xy_m - xy_m), z_m + share * (goal.z_m - z_m)
        )
