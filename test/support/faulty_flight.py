"""One seeded flight with random faults and restarts, and what must be true of it afterwards."""

import heapq
import itertools
import random

from support.flight_faults import FAULTS, FAULTS_OF_A_MESH, Faults
from support.flying import scenario_with
from support.hills import GroundCheck, hilly_site
from support.site_day import Day

from emuo_ros.flight.pad import SAME_PLACE_M
from emuo_ros.flight.status import Command, Phase

LONGEST_S = 1500.0
PADS_M = (  # well apart; in a row too close to share; at the edges
    (30 + 30j, 90 + 30j, 30 + 90j, 90 + 90j),
    (40 + 60j, 52 + 60j, 64 + 60j, 76 + 60j),
    (0 + 5j, 30 + 0j, 125 + 60j, 60 + 120j),
)
GOING_UP = (Phase.READY, Phase.STARTING)
MOMENTS = (
    *GOING_UP,
    Phase.FOLLOWING,
    Phase.FOLLOWING,
    Phase.RETURNING,
    Phase.LANDING,
    Phase.LANDED,
)


# Its hops are sure to 80 m and hold to about 180 m, so the far end of the area needs a chain.
WEAK_MESH = {"station": {"at_m": (60, 60), "height_m": 20}, "power_mw": 0.33}
BATTERY_S = 900.0  # for a vehicle that was told to hold, and that no order can reach


class Flight(Faults):
    """Each fault waits for its vehicle to reach a phase, and strikes a few seconds into it."""

    def __init__(self, seed, faults=FAULTS, terrain=None, mesh=False):
        rng = random.Random(seed)
        count, area = rng.choice((2, 2, 3, 3, 4)), {"width_m": 120, "height_m": 120}
        keys = {"area": area, "seed": seed, "slots": 8}
        if mesh := not terrain and (mesh or seed % 4 == 1):
            keys |= {"area": area | {"width_m": 320}, "slots": 40, "backhaul": WEAK_MESH}
            keys |= {"planner": "support.flying:Straining"}
        scenario = scenario_with(count, rng.choice((30, 45, 45)), **keys)
        self.pads_m = rng.choice(PADS_M)[:count]
        if terrain:
            scenario, self.pads_m = hilly_site(terrain, count, seed)
        super().__init__(Day(scenario, self.pads_m), rng)
        self.ground_check = GroundCheck(self.day) if terrain else None
        self.waiting = [
            (rng.choice(faults), rng.randrange(count), rng.choice(MOMENTS))
            for _ in range(rng.randint(1, 4))
        ]
        if terrain:  # routes are what can meet a hill, so somebody always has to fly one
            alone = rng.choice(("controller_ends", "controller_ends", "battery_low", "land"))
            self.waiting.append((alone, rng.randrange(count), Phase.FOLLOWING))
        if mesh:
            self.waiting.append(
                (rng.choice(FAULTS_OF_A_MESH), rng.randrange(count), Phase.FOLLOWING)
            )
        self.log, self.was_split, self._unheard_s = [], False, {}

    def fly(self):
        day, armed = self.day, set()
        self.after(1, self.start)
        while (not day.is_over or self._one_flies_unheard()) and day.now_s < 1000 + LONGEST_S:
            day.run(0.25)
            if self.ground_check:
                self.ground_check.look()
            self._watch_the_links()
            self._strike()
            self._read_the_reasons()
            now = {k for k in day.uavs if day.vehicles[k].armed}
            self.wrongs += [f"uav_{k} armed unasked" for k in now - armed - self.asked]
            self.asked, armed = self.asked - (now - armed), now
            if day.ground and not (self._is_ours_to_fly() or self.events or self._is_starting()):
                day.end_ground()  # nothing flies or is about to, so the operator packs up
        self._judge()
        return self

    def _read_the_reasons(self):
        """Now and then the operator reads each vehicle's reason, and does as it says."""
        day = self.day
        for k in day.uavs if round(day.now_s * 4) % 80 == 0 else ():
            reason = day.status(k).reason if day.bridges[k] else ""
            if "lands it where it is" in reason:
                day.order(Command.LAND, k)
            elif "holds until it is ordered" in reason:
                day.order(Command.RETURN, k)
            elif reason.startswith("landed but armed"):
                day.vehicles[k].disarms = True

    def _watch_the_links(self):
        day = self.day
        for pair in itertools.combinations(day.uavs, 2):
            if not day.hear_each_other(*pair):
                self._unheard_s.setdefault(pair, []).append(day.now_s)
        for k in day.uavs if day.mesh else ():
            if day.bridges[k] and day.vehicles[k].is_aloft and not day.mesh.has_route(k):
                self.was_split, is_in_service = True, day.ground and not day.ground.loop.done
                if is_in_service and day.status(k).phase is Phase.FOLLOWING and not self.log:
                    self.wrongs.append(f"uav_{k} was cut off, with no fault and no order")
                if day.now_s > 1000 + BATTERY_S and day.status(k).phase is Phase.HOLDING:
                    self.battery_low(k)

    def _one_flies_unheard(self):
        """The ground has given it up, but it must still get down clear of the rest."""
        unheard = [k for k in self.day.uavs if self.day.bridges[k] and not self.day.is_connected(k)]
        statuses = map(self.day.status, unheard)
        return any(s.airborne and s.phase < Phase.FAILSAFE for s in statuses)

    def _is_starting(self):
        statuses = [bridge.machine.status for bridge in self.day.bridges if bridge]
        return any(
            s.phase is Phase.STARTING or s.reason.startswith("waiting for") for s in statuses
        )

    def _strike(self):
        day = self.day
        for fault, k, phase in list(self.waiting):
            if day.bridges[k] and day.status(k).phase is phase:
                self.waiting.remove((fault, k, phase))
                latest_s = 70 if day.mesh and phase is Phase.FOLLOWING else 14  # a chain takes time
                self.after(
                    self.random.uniform(0, 2 if phase is Phase.READY else latest_s),
                    self._do,
                    fault,
                    k,
                )
        while self.events and self.events[0][0] <= day.now_s:
            _, _, act, arguments = heapq.heappop(self.events)
            act(*arguments)
        if day.ground and day.ground.loop.started and not self._is_ours_to_fly():
            day.ground.loop.done = True  # the operator ends a run that has nothing left to fly

    def _do(self, fault, k):
        phase = self.day.status(k).phase.name if self.day.bridges[k] else "DEAD"
        self.log.append((round(self.day.now_s - 1000, 1), fault, k, phase))
        getattr(self, fault)(k)

    def _judge(self):
        day = self.day
        self.wrongs += self.ground_check.wrongs() if self.ground_check else []
        if not day.is_over:
            self.wrongs.append(f"it never ended: {[b and b.report.reason for b in day.bridges]}")
            return
        if day.too_windy and not any(fault == "wind" for _, fault, *_ in self.log):
            self.wrongs.append("the swarm held for wind, and there was none")
        for k, vehicle in enumerate(day.vehicles):
            self.wrongs += [f"uav_{k} {wrong}" for wrong in vehicle.wrongs[:1]]
            home = day.bridges[k] and k not in self.restarted and day.status(k).home
            if home and abs(home.xy_m - self.pads_m[k]) > SAME_PLACE_M + 2:
                self.wrongs.append(f"uav_{k} has lost its pad")
            if vehicle.armed and k not in day.roll.left:
                self.wrongs.append(f"uav_{k} is in the air, and was not named")
            elif (
                vehicle.armed
                and vehicle.mode != "position"
                and day.bridges[k]
                and day.is_connected(k)
            ):
                self.wrongs.append(f"uav_{k} was left in the air by a bridge that could land it")
        if day.closest_m < self.scenario.uavs.min_separation_m and not self.excused:
            at_s, j, k = day.closest
            self.wrongs.append(
                f"uav_{j} and uav_{k} were {day.closest_m:.1f} m apart at {at_s - 1000:.0f} s"
            )

    @property
    def excused(self):
        """The open case of docs/how-it-works/failures.md: the two had not heard each other for a
        while, and one could not wait for its turn, since its battery was low."""
        at_s, *pair = self.day.closest
        unheard_s = [t for t in self._unheard_s.get(tuple(pair), ()) if at_s - 20 < t <= at_s]
        return bool(unheard_s) and any(self.day.vehicles[k].battery_share < 0.15 for k in pair)
