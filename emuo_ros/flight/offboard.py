"""The offboard state machine: who flies the vehicle, and how it gets armed and landed.

It knows neither ROS nor any link's protocol, and reads no clock: `tick` it at 20 Hz.
"""

import math
from collections.abc import Callable

from emuo_ros.flight.autopilot_modes import AutopilotHold, TouchdownWatch
from emuo_ros.flight.drag import DragEstimator
from emuo_ros.flight.follower import capped
from emuo_ros.flight.guidance import Guidance
from emuo_ros.flight.link import Kinematics, Link, Request, Setpoint, Spot, Telemetry
from emuo_ros.flight.memory import Memory
from emuo_ros.flight.mission import Mission
from emuo_ros.flight.pad import Pad
from emuo_ros.flight.preflight import why_grounded, why_unflyable
from emuo_ros.flight.right_of_way import RouteClaim, Standing, Traffic
from emuo_ros.flight.start import PATIENCE_S, PendingStart
from emuo_ros.flight.status import Cause, Command, Phase, Status
from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.model.scenario import Scenario

RETURN_AFTER_S = 30.0
RETRY_S = 1.0
BRAKING_MPS = 1.5  # an error of velocity that PX4 answers with about 3 m/s²
MAKING_WAY = (Phase.STARTING, Phase.FOLLOWING)  # a start waits longer for such a neighbour
OFF_HEIGHT_M = 5.0
DEFERRED = "deferred"
STALL_S = 1.0  # a longer gap between ticks is a clock that jumped, or a process that was stopped
LANDED_BUT_ARMED = (
    "landed but armed: it has stopped sinking, so have its pilot disarm it, and check"
    " COM_DISARM_LAND"
)
LEFT_IN_FLIGHT = "its last bridge stopped in flight, so only a new emuo start arms it"

Gate = Callable[[Telemetry], str | None]  # why it may not arm; None while that is not known yet


class Offboard:
    """One vehicle. Vehicles in one process share a `Traffic`; otherwise fill it from the others."""

    def __init__(
        self,
        uav: int,
        link: Link,
        scenario: Scenario,
        traffic: Traffic,
        auto_start: bool = False,
        return_after_s: float = RETURN_AFTER_S,
        gate: Gate = lambda _: "",
    ) -> None:
        self.uav, self.link, self.scenario, self.traffic = uav, link, scenario, traffic
        self.status = traffic.reports[uav] = Status()
        self.seen: Telemetry | None = None
        self.mission = Mission(uav, scenario, traffic, return_after_s)
        self.drag = DragEstimator()
        self.start = PendingStart() if auto_start else None
        self._now_s, self._asked_s = -math.inf, dict.fromkeys(Request, -math.inf)
        self._steering = self._handed_over = False
        self._resting = Phase.READY, ""
        self.pad, self._gate, self._touchdown = Pad(), gate, TouchdownWatch()
        self._hold: AutopilotHold | None = None
        self._parked_s: float | None = None  # when we ourselves asked the autopilot to hold
        self._expected_aloft = self._has_seen_it = False
        self.ordered_s = -math.inf  # when the last order came
        self._served_until_held = False

    def order(
        self, command: Command, now_s: float, why: str = "", cause: Cause = Cause.ORDER
    ) -> tuple[bool, str]:
        """Whether the command is being carried out, and what follows from it in words.

        One that must wait is kept, but is no success: its words begin with "deferred".
        """
        status, verb = self.status, (Command.RETURN if command is Command.ESCORT else command).value
        if refusal := self.refusal(command):
            return False, refusal
        if command is Command.RESUME:
            return self._resume(now_s)
        if status.airborne and self._handed_over:
            return command not in (Command.START, Command.HOLD), "the autopilot is landing it"
        before, self.ordered_s, self._expected_aloft = self.mission.command, now_s, True
        if before is not Command.HOLD:
            self._served_until_held = status.airborne and before is Command.START
        self.traffic.standings[self.uav] = Standing(contact_s=now_s)
        self.mission.change(command, now_s, why or f"ordered to {verb}", cause)
        if status.airborne:
            return self._answer_in_the_air(command, before, verb)
        if command is not Command.START:
            self._rest(*(self._resting if status.phase is Phase.LANDED else (Phase.READY, "")))
            if self.seen is None and self.link.said_armed is None:
                return False, f"{DEFERRED}, because {status.reason}"
            return True, "stays on the ground"
        # Its turn to climb may come last, but it is never kept waiting for ever.
        ground = self.scenario.site.ground
        climb_m = self.scenario.uavs.altitude_m - (ground.low_m.min() if ground else 0.0)
        climb_s = climb_m / self.traffic.envelope.climb_mps + 15
        self.start = PendingStart.ordered(now_s, self.scenario.uavs.count * climb_s)
        self.link.refusal = ""  # of an earlier start
        if status.phase is Phase.WAITING:
            later = f"it takes off if it is ready within {PATIENCE_S:g} s"
            return False, f"{DEFERRED}: {later}, but {status.reason}"
        return True, "will take off"

    def _resume(self, now_s: float) -> tuple[bool, str]:
        if not self.status.airborne:
            return True, "is on the ground, and is left as it is"
        if self.mission.command is not Command.HOLD:
            return True, "is not held, and goes on as it is"
        if not (self._served_until_held and self.mission.cause is Cause.ORDER):
            return False, "is not known to have been serving, so it holds; give it return or start"
        success, words = self.order(Command.START, now_s)
        return success, "will serve again" if success else words

    def _answer_in_the_air(self, command: Command, before: Command, verb: str) -> tuple[bool, str]:
        seen = self.seen
        if seen is not None and self._is_held(seen) and command is Command.LAND:
            return True, "the autopilot holds it, so it is sent the autopilot's own Land"
        is_free = seen is not None and self._is_parked(seen) and not seen.second_voice
        if seen is None or (self.status.phase is Phase.FAILSAFE and not is_free):
            return False, f"{DEFERRED}, because {self.status.reason}"
        if command is Command.ESCORT and self.mission.command is Command.LAND:
            return True, "is landing already"
        if command is Command.START and before is Command.LAND:
            return True, "will start, which cancels its landing"
        if command is Command.START and before in (Command.RETURN, Command.ESCORT):
            return True, "will start, which cancels its return"
        return True, f"will {verb}"

    def memory(self) -> Memory | None:
        """What a bridge that takes this one's place must know. Nothing, on the ground."""
        if not self.status.airborne:
            return None
        order = self.mission.command, self.mission.why, self.ordered_s
        cause, parked = self.mission.cause, self._parked_s is not None
        stranded = self.traffic.stranded(self.uav, self._now_s)
        return Memory(
            *order, self.pad.spot, self._handed_over, self.mission.was_low, stranded, cause, parked
        )

    def recall(self, memory: Memory, now_s: float) -> None:
        """Before the first tick. The vehicle counts as airborne until it is seen not to be."""
        self.mission.change(memory.command, now_s, memory.why, memory.cause)
        self.ordered_s, self.pad.spot, self._handed_over, self.mission.was_low = memory[2:6]
        self._parked_s = now_s if memory.parked else None
        for k, spot in memory.stranded:
            self.traffic.reports.setdefault(
                k, Status(phase=Phase.FAILSAFE, airborne=True, spot=spot)
            )
        self.status.airborne, self._expected_aloft, self.start = True, True, None

    def follow(self, trajectory: Trajectory, now_s: float) -> str:
        """Take a trajectory if the vehicle is available. Returns what is wrong with it, if any."""
        if not self.mission.available or self.seen is None:
            return ""
        why = why_unflyable(self.scenario, trajectory, now_s, self.seen.xy_m)
        if not why:
            self.mission.follow(trajectory)
        return why

    def tick(self, now_s: float) -> Status:
        if not 0 <= now_s - self._now_s <= STALL_S:
            self._let_go()
            self._asked_s = dict.fromkeys(Request, -math.inf)
        self._now_s, status = now_s, self.status
        seen = self.seen = self.link.read(now_s)
        if status.phase is not Phase.TAKEN_OVER:
            status.phase, status.reason = self._decide(seen)
        elif self.link.said_armed is not None:
            status.airborne = self.link.said_armed
        status.available = self.mission.available
        route_claim = self._hold.way_down if self._hold else self.mission.route_claim
        status.route = route_claim.claim if route_claim else ()
        status.tracking_error_m = math.nan
        if seen is not None:
            status.stamp_s, status.spot = seen.stamp_s, Spot(seen.xy_m, seen.z_m)
            status.velocity_mps, status.airborne = seen.velocity_mps, seen.armed
            self._has_seen_it = True
            status.battery_share, status.system_id = seen.battery_share, seen.system_id
            if status.phase is Phase.FOLLOWING:
                planned = self.mission.guidance.across.trajectory.at(seen.stamp_s)
                status.tracking_error_m = abs(seen.xy_m - planned.position_m)
        self._note_straying(seen)
        return status

    def _note_straying(self, seen: Telemetry | None) -> None:
        """So that routes, too, keep farther apart in wind."""
        error_m = 0.0
        if seen is not None and self._steering:
            error_m = abs(seen.xy_m - self.mission.guidance.spot.xy_m)
        self.traffic.note_error(error_m, self._now_s)

    def refusal(self, command: Command) -> str:
        """Why it would not take that order now, or nothing."""
        seen = self.seen
        if self.status.phase is Phase.TAKEN_OVER:
            return self.status.reason
        if command is not Command.START or seen is None:
            return ""
        if self.status.airborne:
            return "its battery is low" if seen.battery_low else ""
        return why_grounded(self.scenario, self.uav, seen, self.traffic) or self._gate(seen) or ""

    def _unseen(self) -> tuple[Phase, str]:
        """With no setpoints, the autopilot's failsafe takes over. It may land with no position."""
        self._let_go()
        self._hold = self._hold if self._handed_over else None
        if self.status.airborne and self.link.said_armed is False:
            self._has_landed()
        elif self.link.said_armed is None and self._resting[0] is Phase.LANDED:
            self._resting = Phase.READY, ""  # it reboots, as for a swap
        if self.link.said_armed is not None:
            self.status.airborne, self._has_seen_it = self.link.said_armed, True
        return (Phase.FAILSAFE if self.status.airborne else Phase.WAITING), self.link.problem

    def _has_landed(self) -> None:
        why = "" if self._handed_over else "the autopilot has disarmed"
        if self.mission.cause is Cause.BATTERY:
            why = "swap its battery, and then start it"
        self._rest(*((Phase.LANDED, why) if self._has_seen_it else (Phase.READY, LEFT_IN_FLIGHT)))

    def _decide(self, seen: Telemetry | None) -> tuple[Phase, str]:
        if seen is None:
            return self._unseen()
        if not seen.armed:
            return self._on_the_ground(seen)
        off_m = abs(seen.z_m - self.scenario.uavs.altitude_m)
        if not self._expected_aloft and off_m > OFF_HEIGHT_M:  # it may have been landing
            why = "its bridge found it away from the swarm's height"
            self.mission.change(Command.RETURN, self._now_s, why, Cause.NO_WAY)
        self.start, self._expected_aloft = None, True
        self.pad.note_flying()
        home = self.status.home = self.pad.spot or seen.home
        is_down = self._touchdown.is_down(self._now_s, seen)
        if seen.mode == "offboard" and not seen.failsafe and not seen.second_voice:
            self._hold = self._parked_s = None
            return self._in_the_air(seen, home)
        self._let_go()
        if self._handed_over and seen.mode == "land":
            return Phase.LANDING, LANDED_BUT_ARMED if is_down else "the autopilot is landing it"
        if self._is_held(seen):
            return self._in_its_hold(seen, home)
        self._hold = None
        if seen.failsafe:
            # The heartbeat lets the autopilot resume offboard by itself. It is never asked to.
            self._stay(seen)
            return Phase.FAILSAFE, LANDED_BUT_ARMED if is_down else _in_a_failsafe(seen)
        if seen.mode == "offboard":
            self._parked_s = self._now_s
            self._ask(Request.HOLD)
            return Phase.FAILSAFE, seen.second_voice
        return Phase.TAKEN_OVER, f"a pilot has taken over, in {seen.mode} mode"

    def _is_parked(self, seen: Telemetry) -> bool:
        return self._parked_s is not None and seen.mode == "hold" and not seen.failsafe

    def _is_held(self, seen: Telemetry) -> bool:
        """By a failsafe or at our own request, and so not by a pilot."""
        return seen.mode == "hold" and (seen.failsafe or self._parked_s is not None)

    def _in_its_hold(self, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        hold = self._hold = self._hold or AutopilotHold(self.uav, self.traffic, self._now_s)
        self._stay(seen)
        if self.mission.command is Command.LAND:
            return Phase.FAILSAFE, self._land_from(hold, Spot(seen.xy_m, seen.z_m), home)
        hold.way_down = None
        if seen.second_voice or seen.failsafe:
            why = seen.second_voice or _in_a_failsafe(seen)
            return Phase.FAILSAFE, f"{why}; emuo land --uav {self.uav} lands it where it is"
        if self._parked_s is not None and self.ordered_s >= self._parked_s:
            self._ask(Request.OFFBOARD)
            return Phase.FAILSAFE, self.link.refusal or "asking the autopilot to switch to offboard"
        return Phase.FAILSAFE, "the second vehicle has left its link; it holds until it is ordered"

    def _land_from(self, hold: AutopilotHold, here: Spot, home: Spot) -> str:
        if hold.may_land(self._now_s, here, self.mission.routes.down(here, home)):
            self._handed_over = True
            self._ask(Request.LAND)
            return self.link.refusal or "the autopilot holds it, and is asked to land"
        words = "the autopilot holds it, and is about to be asked to land"
        delay = hold.way_down.delay if hold.way_down else ""
        return f"{words}; {delay}" if delay else words

    def _in_the_air(self, seen: Telemetry, home: Spot) -> tuple[Phase, str]:
        mission = self.mission
        if not self._steering:
            mission.resume(Guidance(self._now_s, seen, self.traffic.envelope, self.drag))
            self._steering = True
        phase, reason = mission.step(self._now_s, seen, home)
        self.link.send(mission.guidance.step(self._now_s, seen))
        self._handed_over = mission.ready_to_land
        if self._handed_over:
            self._ask(Request.LAND)
            return phase, self.link.refusal or reason
        return phase, reason

    def _on_the_ground(self, seen: Telemetry) -> tuple[Phase, str]:
        if self.status.airborne:
            self._has_landed()
        here, self._expected_aloft = Spot(seen.xy_m, seen.z_m), True
        self.pad.note_standing(here)
        self.status.home = self.pad.spot
        unfit = self._gate(seen)
        why = why_grounded(self.scenario, self.uav, seen, self.traffic) or unfit
        if self.start is not None:
            delay = why or self.link.refusal or self.status.reason or "it was not ready in time"
            if cause := self.start.why_dropped(self._now_s, seen, self.link.booted_s, delay):
                self._rest(Phase.READY, f"gave up starting: {cause}")
        if why == "" and self.start is not None:
            return self._take_off(seen, here, self.start)
        self.mission.interrupt()
        if why is None and self._resting[0] is not Phase.LANDED:
            return Phase.WAITING, "reading the autopilot's parameters"
        return self._resting[0], "; ".join(filter(None, [why, self._resting[1], self.pad.remark]))

    def _take_off(self, seen: Telemetry, here: Spot, start: PendingStart) -> tuple[Phase, str]:
        """Stream while the claim on the climb is heard, then switch, then arm."""
        mission = self.mission
        if mission.route_claim is None:
            mission.route_claim = RouteClaim(self.uav, self.traffic, mission.routes.up(here))
        cleared = mission.route_claim.is_cleared(self._now_s, here)
        if not mission.route_claim.claim:
            blocker = mission.route_claim.waiting_for
            if blocker is not None and self.traffic.reports[blocker].phase in MAKING_WAY:
                start.wait_for_its_turn(self._now_s)
            if mission.route_claim.awaits_its_turn:
                return Phase.READY, f"waiting for uav_{blocker}, which is not heard and may be near"
            return Phase.READY, mission.route_claim.delay
        self._stay(seen)
        if not cleared:
            return Phase.STARTING, "streaming setpoints"
        start.note_streaming(seen)
        request = Request.ARM if seen.mode == "offboard" else Request.OFFBOARD
        self._ask(request)
        return Phase.STARTING, self.link.refusal or f"asking the autopilot to {request.value}"

    def _stay(self, seen: Telemetry) -> None:
        """A setpoint that brakes gently, should the autopilot take it up before we hear so."""
        slower_mps = seen.velocity_mps - capped(seen.velocity_mps, BRAKING_MPS)
        self.link.send(Setpoint(Kinematics(seen.xy_m, slower_mps), Kinematics(seen.z_m)))

    def _ask(self, request: Request) -> None:
        if self._now_s - self._asked_s[request] >= RETRY_S:
            self._asked_s[request] = self._now_s
            self.link.request(request)

    def _let_go(self) -> None:
        """Whatever comes next starts from where the vehicle then is."""
        self._steering = False
        self.mission.interrupt()

    def _rest(self, phase: Phase, reason: str) -> None:
        self._let_go()
        self._resting, self.start, self._handed_over = (phase, reason), None, False
        self._hold = self._parked_s = None


def _in_a_failsafe(seen: Telemetry) -> str:
    return f"the autopilot is in a failsafe, in {seen.mode} mode"
