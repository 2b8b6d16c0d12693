"""What can go wrong on a flying day, and what its operator then does."""

import heapq
import itertools
import math

from emuo_ros.flight.orders import ARMING_S, outcome_of_start
from emuo_ros.flight.status import Command, Phase
from emuo_ros.model.state import Order

FAULTS_OF_NODES = (
    *("bridge_dies", "bridge_restarts", "bridge_deaf", "link_lost", "gps_lost", "failsafe"),
    *("controller_ends", "controller_restarts", "controller_deaf", "cut_off"),
    *("battery_low", "takeover", "wind", "hold", "return_", "land"),
)
FAULTS = (
    *FAULTS_OF_NODES,
    *("second_voice", "geofence", "px4_returns", "refuses", "reboot", "stays_armed"),
    *("bridge_stalls", "lands_and_goes_on"),
)
FAULTS_OF_A_MESH = ("mesh_radio_fails", "mesh_radio_fails", "two_radios_fail", "land", "return_")


class Faults:
    """Each fault is the method of its name, and is given a vehicle."""

    def __init__(self, day, rng):
        self.day, self.scenario, self.random = day, day.scenario, rng
        self.events, self.numbers, self.wrongs = [], itertools.count(), []
        self.asked, self.restarted = set(), set()

    def after(self, delay_s, act, *arguments):
        heapq.heappush(self.events, (self.day.now_s + delay_s, next(self.numbers), act, arguments))

    def start(self, uav=None):
        self.asked |= {k for k in self.day.uavs if uav in (None, k)}
        self.day.order(Command.START, uav)
        self.after(8, lambda: None)  # the operator waits to see it start

    def bridge_dies(self, k):
        self.day.kill_bridge(k)

    def bridge_restarts(self, k):
        self.day.kill_bridge(k)
        self.restarted.add(k)
        self.after(self.random.uniform(0.5, 8), self.day.start_bridge, k)

    def bridge_deaf(self, k):
        self.day.deaf_until_s[k] = max(self.day.deaf_until_s[k], self.day.now_s + 5)

    def cut_off(self, k):
        self.day.deaf_until_s[k] = self.day.now_s + 60

    def mesh_radio_fails(self, k):
        self.day.mesh_down.add(k)
        self.after(self.random.uniform(5, 400), self.day.mesh_down.discard, k)

    def two_radios_fail(self, k):
        self.mesh_radio_fails(k)
        self.after(self.random.uniform(0, 90), self.mesh_radio_fails, (k + 1) % len(self.day.uavs))

    def link_lost(self, k):
        self._for_a_while(5, k, "connected", False)

    def gps_lost(self, k):
        self._for_a_while(10, k, "has_fix", False)

    def failsafe(self, k):
        self._for_a_while(5, k, "failure", True)

    def controller_ends(self, _):
        self.day.end_ground()

    def controller_restarts(self, _):
        if self.day.ground and not self.day.ground.loop.done:
            self.day.ground = None
            self.after(self.random.uniform(2, 8), lambda: self.day.watch or self.day.start_ground())

    def controller_deaf(self, _):
        self.day.deaf_until_s["ground"] = self.day.now_s + 5

    def battery_low(self, k):
        self.day.vehicles[k].battery_share = 0.1

    def takeover(self, k):
        if self.day.vehicles[k].armed:
            self.day.vehicles[k].mode = "position"

    def wind(self, _):
        for vehicle in self.day.vehicles:
            vehicle.airframe.wind_mps, vehicle.noise_m = 4 * 1j ** (self.scenario.seed % 8 / 2), 0.3

    def hold(self, k):
        whom = self.random.choice((k, None))
        self.day.order(Command.HOLD, whom)
        self.after(self.random.uniform(2, 15), self._go_on, whom)

    def return_(self, k):
        self.day.order(Command.RETURN, self.random.choice((k, None)))

    def land(self, k):
        self.day.order(Command.LAND, self.random.choice((k, None)))

    def second_voice(self, k):
        self.day.vehicles[k].second_voice = "two vehicles share its link"
        self.after(self.random.uniform(2, 40), setattr, self.day.vehicles[k], "second_voice", "")

    def geofence(self, k):
        """A hold that only a change of mode ends."""
        self.day.vehicles[k].failure |= self.day.vehicles[k].mode == "offboard"

    def px4_returns(self, k):
        vehicle = self.day.vehicles[k]
        if vehicle.armed and vehicle.mode == "offboard":
            self._for_a_while(20, k, "returns", True)
            self.after(20, setattr, vehicle, "failure", False)
            self.after(self.random.uniform(1, 10), self.day.order, Command.LAND, k)

    def refuses(self, k):
        self._for_a_while(self.random.uniform(3, 90), k, "checks_pass", False)
        self.start(k)
        self.after(ARMING_S + 1, self._hear_the_answer, k)
        if (ground := self.day.ground) and ground.latched and ground.latched[0] is Command.LAND:
            self.after(10, self._release)  # this start cancels a landing, and the swarm is held

    def reboot(self, k):
        """The power is cut just after a start. Whoever restores it has asked for nothing."""
        vehicle, dark_s = self.day.vehicles[k], self.random.uniform(0.5, 20)
        if not vehicle.armed:
            self.start(k)
            self._for_a_while(dark_s, k, "connected", False)
            self.after(dark_s, self._boot, k)
            self.after(dark_s + 15, lambda: None)

    def stays_armed(self, k):
        self.day.vehicles[k].disarms = False

    def bridge_stalls(self, k):
        self.day.stopped_until_s[k] = self.day.now_s + self.random.uniform(1, 6)

    def lands_and_goes_on(self, k):
        self.day.order(Command.LAND, k)
        self.after(70, self._go_on, k)

    def _boot(self, k):
        vehicle = self.day.vehicles[k]
        if not vehicle.armed:
            vehicle.booted_s, vehicle.mode = self.day.now_s, "hold"
            self.asked.discard(k)

    def _hear_the_answer(self, k):
        if bridge := self.day.bridges[k]:
            success, words = outcome_of_start(bridge.machine, math.inf)
            is_true = bridge.machine.status.airborne or "has not armed yet" in words
            if success and not is_true:
                self.wrongs.append(f"uav_{k} answered a start with: {words}")

    def _go_on(self, whom):
        if self.random.random() < 0.5 and not self.day.watch:
            self.start(whom)
        else:
            self.day.order(Command.RETURN, whom)
        self.after(10, self._release)

    def _release(self):
        """A hold stands until an order reaches it, so the operator repeats one that did not."""
        held = [
            b.machine for b in self.day.bridges if b and b.machine.mission.command is Command.HOLD
        ]
        held = [machine.uav for machine in held if machine.status.phase is Phase.HOLDING]
        for k in held:
            self.day.order(Command.RETURN, k)
        if self.day.ground and self.day.ground.order is Order.HOLD and self._has(Phase.FOLLOWING):
            self.day.order(Command.RETURN)  # the swarm's hold stands for one started by itself
        if self._is_ours_to_fly():
            self.after(10, self._release)

    def _for_a_while(self, duration_s, k, name, value):
        setattr(self.day.vehicles[k], name, value)
        self.after(duration_s, setattr, self.day.vehicles[k], name, not value)

    def _has(self, phase):
        return any(bridge.machine.status.phase is phase for bridge in self.day.bridges if bridge)

    def _is_ours_to_fly(self):
        statuses = [bridge.machine.status for bridge in self.day.bridges if bridge]
        return any(s.airborne and s.phase is not Phase.TAKEN_OVER for s in statuses)
