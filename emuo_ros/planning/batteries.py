"""Each UAV's charge, and when it must leave for a swap."""

import math
from collections.abc import Hashable

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.propulsion import propulsion_w, slot_energy_wh
from emuo_ros.model.scenario import Battery, Scenario
from emuo_ros.model.state import Delivery, Observation
from emuo_ros.safety.motion import Motion

DETOUR = 1.3  # the way home is allowed this much longer than the shortest, for traffic
SINK_MPS, TOUCHDOWN_S = 1.4, 15.0  # of a real vehicle's landing
REFILLED_SHARE = 0.1
SPARE_SLOTS = 4  # one more slot outbound and back, and turning and settling


class Batteries:
    """A UAV is recalled while it can still get home with its reserve, and waits there for a swap.

    UAVs that start together run down together, so some are recalled early to spread the swaps.
    """

    def __init__(self, scenario: Scenario, battery: Battery, motion: Motion) -> None:
        self._battery, self._motion = battery, motion
        self._circuit_mw = scenario.radio.circuit_power_mw
        self._speed_mps = motion.max_step_m / motion.slot_s
        self._stopping_s = motion.slot_s * motion.max_step_m / motion.max_change_m
        # The power curve has one dip, so it is highest at one of its ends.
        self._worst_w = propulsion_w(np.array([0.0, self._speed_mps])).max()
        self._worst_w += scenario.radio.max_total_power_mw / 1000
        self._altitude_m, self._site = scenario.uavs.altitude_m, scenario.site
        self._reserve_wh = battery.reserve_share * battery.capacity_wh
        self._present = set[Hashable]()
        self._real: Bools = np.zeros(0, dtype=bool)
        self.due_s: Floats = np.empty(0)  # about how long until each is recalled
        self.state = IdTable(
            charge_wh=battery.capacity_wh, x_m=math.nan, y_m=math.nan, recalled=0, waited_s=math.nan
        )

    def update(self, observation: Observation, last: Delivery | None) -> Floats:
        """Each UAV's charge now: as reported, or else less what the last slot drew."""
        uavs, slot_s = self.state, self._motion.slot_s
        if last is not None:
            uavs.follow(last.uav_ids)
            moved_m = np.hypot(last.uav_xy_m[:, 0] - uavs["x_m"], last.uav_xy_m[:, 1] - uavs["y_m"])
            drawn_wh = slot_energy_wh(
                np.nan_to_num(moved_m), last.power_mw + self._circuit_mw, slot_s
            )
            uavs["charge_wh"] = np.maximum(uavs["charge_wh"] - drawn_wh * ~self._swapping(), 0)
            uavs["waited_s"] += slot_s
        uavs.follow(observation.uav_ids)
        uavs["x_m"], uavs["y_m"] = observation.uav_xy_m.T
        unknown = np.full(len(uavs.ids), math.nan)
        reported_wh = unknown if observation.battery_wh is None else observation.battery_wh
        reported = np.isfinite(reported_wh)
        self._real = np.zeros_like(reported) if observation.real is None else observation.real
        back = np.array([uav not in self._present for uav in uavs.ids], dtype=bool) & self._real
        self._present = set(uavs.ids)
        # A timer swaps only a simulated battery. A real one is seen to be new, or has been away.
        timed = ~(reported | self._real) & (uavs["waited_s"] >= self._battery.swap_s)
        refilled = reported_wh > uavs["charge_wh"] + REFILLED_SHARE * self._battery.capacity_wh
        swapped = timed | (self._swapping() & (refilled | back)) | (back & reported)
        uavs["charge_wh"][swapped] = self._battery.capacity_wh
        uavs["recalled"][swapped], uavs["waited_s"][swapped] = 0, math.nan
        uavs["charge_wh"][reported] = reported_wh[reported]
        return uavs["charge_wh"].copy()

    def trip_s(self, home_m: Floats, way_home_m: Floats, speed_share: float) -> Floats:
        """A generous time for each UAV to get home, and down."""
        trip_s = DETOUR * way_home_m / (speed_share * self._speed_mps) + 2 * self._stopping_s
        landing_s = (self._altitude_m - self._site.ground_m(home_m)) / SINK_MPS + TOUCHDOWN_S
        return trip_s + (SPARE_SLOTS * self._motion.slot_s + self._real * landing_s)

    def left_s(self) -> Floats:
        """Until each UAV is down to its reserve, at the highest power."""
        return (self.state["charge_wh"] - self._reserve_wh) * 3600 / self._worst_w

    def recall(self, trip_s: Floats, at_home: Bools) -> tuple[Bools, Bools]:
        """Which UAVs are off duty for their battery, and which of those are being swapped."""
        uavs, battery, spare_s = self.state, self._battery, self.left_s() - trip_s
        self.due_s = spare_s.copy()
        if len(spare_s) > 1 and (flying := np.flatnonzero(uavs["recalled"] == 0)).size:
            # If they go one after another, the nth to run down leaves n turns after the first.
            endurance_s = (battery.capacity_wh - self._reserve_wh) * 3600 / self._worst_w
            turn_s = min(battery.swap_s + trip_s.mean(), endurance_s / len(spare_s))
            first = flying[spare_s[flying].argmin()]
            self.due_s[first] = (np.sort(spare_s[flying]) - turn_s * np.arange(len(flying))).min()
            if len(flying) == len(spare_s) and self.due_s[first] <= 0:
                uavs["recalled"][first] = 1
        uavs["recalled"][spare_s <= 0] = 1
        recalled = uavs["recalled"] == 1
        uavs["waited_s"][recalled & at_home & ~self._swapping()] = 0
        return recalled, self._swapping()

    def _swapping(self) -> Bools:
        return ~np.isnan(self.state["waited_s"])
