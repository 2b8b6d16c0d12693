"""Which of the swarm's orders a vehicle acts on, and what came of a start.

Being latched, the swarm's orders can come late or twice.
"""

import math

from emuo_ros.flight.offboard import DEFERRED, Offboard
from emuo_ros.flight.status import Cause, Command, Phase

FRESH_S = 10.0  # an order to start that is older is not what anybody wants now
ARMING_S = 8.0  # a start is answered by then. It takes 4 s if no command is lost


class SwarmOrders:
    def __init__(self, machine: Offboard, born_s: float) -> None:
        self._machine, self._born_s = machine, born_s
        # Not its time alone: on a clock that ticks seldom or stands still, orders share a time.
        self._last: tuple[Command, float] | None = None
        self._obeyed_s = math.nan
        self._recalled_s = machine.ordered_s

    def obey(self, command: Command, given_s: float, now_s: float) -> tuple[bool, str] | None:
        """As `Offboard.order`, or None for an order that has been dealt with."""
        if (command, given_s) == self._last or given_s <= self._recalled_s:
            return None
        self._last, machine = (command, given_s), self._machine
        sets_off = command in (Command.START, Command.RESUME)
        if sets_off and given_s < self._born_s:
            return False, "the order is older than its bridge; give it again"
        if sets_off and given_s < machine.link.booted_s:
            return False, "the autopilot has booted since the order; give it again"
        age_s = now_s - given_s
        if sets_off and abs(age_s) > max(FRESH_S, 2 * machine.scenario.slot_s):
            return False, f"the order is {age_s:,.0f} s old; give it again, or check the clocks"
        if given_s + 1 < machine.ordered_s <= now_s and machine.ordered_s != self._obeyed_s:
            return False, "it has had a later order of its own"
        self._obeyed_s = now_s
        return machine.order(command, now_s)

    def land_at_home(self, swap: bool, given_s: float, now_s: float) -> None:
        """The controller has brought it there. One that is being escorted lands by itself."""
        machine = self._machine
        serving = machine.status.available and machine.mission.command is Command.START
        if not serving or abs(now_s - given_s) >= FRESH_S:
            return
        if swap:
            machine.order(Command.RETURN, now_s, "its battery is to be swapped", Cause.BATTERY)
        else:
            machine.order(Command.RETURN, now_s, "the swarm is returning")


def outcome_of_start(machine: Offboard, waited_s: float) -> tuple[bool, str] | None:
    """The answer to a start that was taken on the ground, or None while that is still open."""
    status, route_claim = machine.status, machine.mission.route_claim
    if status.airborne:
        return True, "; ".join(filter(None, ["has armed, and will take off", machine.pad.remark]))
    if machine.start is None:
        return False, status.reason or "a later order has cancelled the start"
    if status.phase is Phase.READY and route_claim and route_claim.waiting_for is not None:
        return True, f"has not armed yet, and will take off in its turn: it is {status.reason}"
    if machine.link.refusal or waited_s > ARMING_S:
        cancel = f"it tries for a minute, unless you give emuo land --uav {machine.uav}"
        return False, f"{DEFERRED}, because {machine.link.refusal or status.reason}; {cancel}"
    return None
