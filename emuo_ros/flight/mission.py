"""What a vehicle does while its autopilot takes setpoints: climb, follow, hold, return, land."""

import itertools
import math
from collections.abc import Iterable

from emuo_ros.flight.guidance import Guidance
from emuo_ros.flight.link import Spot, Telemetry
from emuo_ros.flight.preflight import outside_m
from emuo_ros.flight.right_of_way import RouteClaim, Traffic
from emuo_ros.flight.routes import Route, Routes
from emuo_ros.flight.status import Cause, Command, Phase
from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.model.scenario import Scenario

AT_ALTITUDE_M = 2.0
AT_HOME_M = 1.0
PARKED_SLOTS = 3
BLOCKED_S, DIVERT_S = 10.0, 180.0  # held up so long, it looks for another way, and for another spot
DIVERTED = "its way down is blocked, so it lands beside it"
BESIDE_HAZARD = "an obstacle or water is below, so it lands on the nearest clear ground"
BESIDE_SLOPE = "the ground below is steep, so it lands on gentle ground near by"
ESCORT_TURNS = 3  # if the controller has not brought a vehicle home by then, it goes alone


class Mission:
    """Carries out one command at a time, and changes it when plans stop or the battery is low."""

    def __init__(
        self, uav: int, scenario: Scenario, traffic: Traffic, return_after_s: float
    ) -> None:
        self._uav, self._scenario, self.traffic = uav, scenario, traffic
        self._return_after_s = return_after_s or math.inf
        self.routes = Routes(scenario)
        self.guidance: Guidance  # given by `resume`
        self.route_claim: RouteClaim | None = None
        self.expects_plans = True  # if not, `return_after_s` counts only once one has come
        self.command, self.cause, self.why = Command.START, Cause.ORDER, ""
        self.available = self.ready_to_land = False
        self._aside = ""  # why it lands somewhere else than it was meant to
        self._must_brake = self.was_low = False
        self._moved_s = self._free_s = self._sought_s = self._available_s = -math.inf
        self._planned_until_s = self._idle_since_s = self._since_s = -math.inf

    def change(self, command: Command, now_s: float, why: str, cause: Cause = Cause.ORDER) -> None:
        going_home = command is Command.ESCORT and self.command in (Command.RETURN, Command.LAND)
        if (command is self.command or going_home) and self.cause is not Cause.NO_PLANS:
            return
        self._free_s = now_s
        keeps_following = self.available and command in (Command.START, Command.ESCORT)
        self.command, self.cause, self.why = command, cause, why
        self._since_s, self._aside = now_s, ""
        if not keeps_following:
            self.interrupt()
            self._must_brake = True

    def interrupt(self) -> None:
        self.route_claim, self.available, self.ready_to_land = None, False, False
        self._planned_until_s = -math.inf

    def resume(self, guidance: Guidance) -> None:
        self.guidance = guidance

    def follow(self, trajectory: Trajectory) -> None:
        # DDS may deliver a plan seconds late, from before the vehicle stopped following them.
        if trajectory.start_s < self._available_s:
            return
        self.guidance.across.follow(trajectory)
        self.expects_plans, self.traffic.standings[self._uav].contact_s = True, trajectory.start_s
        self._planned_until_s = max(trajectory.end_s, trajectory.start_s + self._scenario.slot_s)

    def step(self, now_s: float, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        # A hold that is ordered after the warning stands: somebody may be on the pad.
        held = self.command is Command.HOLD and self.was_low
        if seen.battery_low and not held and self.command not in (Command.RETURN, Command.LAND):
            self.change(Command.RETURN, now_s, "its battery is low", Cause.BATTERY)
        standing = self.traffic.standings[self._uav]
        standing.has_lost_plans, standing.cannot_wait = (
            self.cause is Cause.NO_PLANS,
            seen.battery_low,
        )
        if self._must_brake:
            self.guidance.brake()
        self.was_low, self._must_brake = seen.battery_low, False
        if self.command is Command.HOLD:
            return Phase.HOLDING, self.why
        if self.command is Command.RETURN:
            return self._return(now_s, seen, home)
        if self.command is Command.LAND:
            return self._land(now_s, seen, home)
        if not self.available:
            return self._join(now_s, seen, home)
        return self._serve(now_s, seen, home)

    def _join(self, now_s: float, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        """Get to the swarm's altitude, and become available there."""
        here = self.guidance.spot
        route = self.routes.up(here)
        is_held_up = self._waiting() and now_s - self._sought_s > BLOCKED_S
        is_off_limits = (self.route_claim is None or is_held_up) and not self.routes.can_join(here)
        is_level = abs(here.z_m - route[0].z_m) < AT_ALTITUDE_M
        if self.route_claim is None and is_level and not is_off_limits:
            self.guidance.up.go_to(route[0].z_m, 0.5)
        elif self.command is Command.ESCORT:
            self.change(Command.RETURN, now_s, self.why)
            return Phase.RETURNING, self.why
        elif is_off_limits and self.guidance.at_rest:
            return self._seek_open_air(now_s, home)
        elif not self._travel(now_s, seen, route):
            return Phase.STARTING, self._waiting() or "climbing"
        self.route_claim, self.available = None, True
        self._idle_since_s = self._available_s = now_s
        return Phase.HOLDING, "waiting for a plan"

    def _seek_open_air(self, now_s: float, home: Spot) -> tuple[Phase, str]:
        """For a vehicle that is over a hill or a valley where the swarm may not fly."""
        here, self._sought_s = self.guidance.spot, now_s
        ways = self.routes.rejoins(here, home)
        if (nearest := next(ways, None)) is None:
            self.change(
                Command.RETURN, now_s, "the ground leaves no way to the swarm", Cause.NO_WAY
            )
            return Phase.RETURNING, self.why
        ways = itertools.chain([nearest], ways)
        free = (way for way in ways if self.traffic.is_free(self._uav, (here, *way), now_s))
        self.route_claim = RouteClaim(self._uav, self.traffic, next(free, nearest))
        return Phase.STARTING, "climbing"

    def _serve(self, now_s: float, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        if self.command is Command.ESCORT and self._escort_is_over(now_s, home):
            self.change(Command.RETURN, now_s, self.why)
            return Phase.RETURNING, self.why
        # Half a slot of grace, so that a plan at rest and a punctual next one leave no gap.
        if now_s < self._planned_until_s + self._scenario.slot_s / 2:
            self._idle_since_s = now_s
            return Phase.FOLLOWING, "on its way home" if self.command is Command.ESCORT else ""
        if self._planned_until_s > -math.inf:
            why = "plans have stopped"
        else:
            why = "waiting for a plan"
            if self.command is Command.START and (
                not self.expects_plans or self.traffic.is_starting(now_s)
            ):
                self._idle_since_s = now_s
        patience_s = self._return_after_s
        if self.command is Command.ESCORT:  # the run is over, and so no controller is coming back
            patience_s = min(patience_s, 2 * PARKED_SLOTS * self._scenario.slot_s)
        if now_s - self._idle_since_s < patience_s:
            return Phase.HOLDING, why
        self.change(Command.RETURN, now_s, f"no plan came for {patience_s:g} s", Cause.NO_PLANS)
        return Phase.RETURNING, self.why

    def _escort_is_over(self, now_s: float, home: Spot) -> bool:
        # The controller keeps a margin inside the area, wider in wind, so it may stop short.
        margins = self._scenario.margins
        goal_m = home.xy_m - outside_m(self._scenario, home.xy_m, margins.tracking_m)
        at_m, velocity_mps, _ = self.guidance.across.motion
        if abs(velocity_mps) >= 0.5:
            self._moved_s = now_s
        parked = now_s - max(self._moved_s, self._since_s) > PARKED_SLOTS * self._scenario.slot_s
        near_m = 1.5 * margins.max_tracking_m if parked else AT_HOME_M
        arrived = abs(at_m - goal_m) < near_m and self._moved_s < now_s
        return arrived or now_s - self._since_s > ESCORT_TURNS * self.traffic.turns.length_s

    def _return(self, now_s: float, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        if self.route_claim is None:
            if not self.guidance.at_rest:
                return Phase.RETURNING, self.why
            route = self.routes.home(self.guidance.spot, home)
            if route is None:
                instead = Command.LAND if seen.battery_low else Command.HOLD
                self.change(instead, now_s, "the no-fly zones leave no way home", Cause.NO_WAY)
                return Phase.HOLDING, self.why
            self.route_claim = RouteClaim(self._uav, self.traffic, route)
        phase, why = self._descend(now_s, seen, home, self.route_claim.ahead)
        return (Phase.RETURNING if len(self.route_claim.ahead) > 1 else phase), why

    def _land(self, now_s: float, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        here, route = self.guidance.spot, Route()
        if self.route_claim is None and self.guidance.at_rest:
            route = self.routes.landing(here, home)
            if route[-1].xy_m != here.xy_m:
                is_hazard = self.routes.places.is_hazard(here.xy_m)
                self._aside = BESIDE_HAZARD if is_hazard else BESIDE_SLOPE
        return self._descend(now_s, seen, home, route)

    def _descend(
        self, now_s: float, seen: Telemetry, home: Spot, route: Route
    ) -> tuple[Phase, str]:
        self.ready_to_land = self._travel(now_s, seen, route)
        is_patient = self.command is Command.RETURN and not seen.battery_low
        if not self._waiting() or (
            is_patient and self.route_claim and self.route_claim.awaits_its_turn
        ):
            self._free_s = now_s
        elif now_s - max(self._free_s, self._sought_s) > BLOCKED_S and self.guidance.at_rest:
            self._sought_s = now_s
            self._go_round(now_s, home, seen.battery_low or now_s - self._free_s > DIVERT_S)
        return Phase.LANDING, "; ".join(filter(None, [self.why, self._aside, self._waiting()]))

    def _go_round(self, now_s: float, home: Spot, anywhere: bool) -> None:
        """Take another way down. It leaves its pad to whatever blocks it only if it must."""
        here, routes = self.guidance.spot, self.routes
        ways: list[Iterable[Route]] = []
        if self.command is Command.RETURN:
            ways = [filter(None, [routes.home(here, home)]), routes.detours(here, home)]
            if anywhere:
                ways.append(routes.diversions(here, home, home.xy_m))
        if anywhere or self.command is not Command.RETURN:
            ways.append(routes.diversions(here, home, here.xy_m))
        for route in itertools.chain(*ways):
            if self.traffic.is_free(self._uav, (here, *route), now_s):
                self.route_claim = RouteClaim(self._uav, self.traffic, route)
                meant_m = home.xy_m if self.command is Command.RETURN else here.xy_m
                if abs(route[-1].xy_m - meant_m) > AT_HOME_M:
                    self._aside = DIVERTED
                return

    def _travel(self, now_s: float, seen: Telemetry, route: Route) -> bool:
        """Go on along the claimed route, or claim `route` once the vehicle has stopped."""
        if self.route_claim is None:
            if not self.guidance.at_rest:
                return False
            self.route_claim = RouteClaim(self._uav, self.traffic, route)
        return self.route_claim.fly(now_s, self.guidance, Spot(seen.xy_m, seen.z_m))

    def _waiting(self) -> str:
        return self.route_claim.delay if self.route_claim else ""
