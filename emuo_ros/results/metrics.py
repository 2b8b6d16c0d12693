"""The measures of section 5.2 and our own, in memory that does not grow with the slots."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.people_map import nearest_m
from emuo_ros.model.propulsion import slot_energy_wh
from emuo_ros.model.qoe import latency_s, network_profit
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery, Duty
from emuo_ros.results.record import SlotRecord
from emuo_ros.results.viewers import Viewers

WORST_PERCENT = 5  # of the viewers
OVER_PEOPLE_M = 30.0  # where the scenario asks for no distance
BIN_RATIO = 1.005  # of the histogram of step times


class Scorer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.viewers, self.slots = scenario, Viewers(scenario), 0
        self._uav_ids: tuple[int, ...] = ()
        self._xy_m: Floats = np.empty((0, 2))
        self._sums: dict[str, float] = dict.fromkeys(
            ("latency_s", "power_mw", "wh", "moved_m", "uavs", "limited", "overdue", "step_ms"), 0.0
        )
        self._closest_m, self._over_people = math.inf, 0
        self._mesh_load, self._cut_off = 0.0, 0
        self._step_bins: Counter[int] = Counter()

    def start(self, uav_ids: Sequence[int], xy_m: Floats) -> None:
        """Slot 0."""
        self._uav_ids, self._xy_m = tuple(uav_ids), np.array(xy_m, dtype=float).reshape(-1, 2)

    def add(self, record: SlotRecord) -> None:
        self.score(record.delivery, record.uav_states(), record.plan.overdue, record.step_ms)

    def score(
        self, slot: Delivery, uav_states: Sequence[tuple[Any, ...]], overdue: int, step_ms: float
    ) -> None:
        """`add`, from only what a run folder holds."""
        scenario, sums, end_m, start_m = self._scenario, self._sums, slot.uav_xy_m, self._xy_m
        if slot.uav_ids != self._uav_ids:
            was = dict(zip(self._uav_ids, start_m, strict=True))
            known = [was.get(uav, xy) for uav, xy in zip(slot.uav_ids, end_m, strict=True)]
            start_m = np.reshape(known, (-1, 2))
        moved_m = np.hypot(*(end_m - start_m).T)
        radio_mw = slot.power_mw + scenario.radio.circuit_power_mw
        flying = [not (duty == Duty.HOME and charge_wh >= 0) for duty, _, charge_wh in uav_states]
        sums["wh"] += slot_energy_wh(moved_m, radio_mw, scenario.slot_s) @ np.array(
            flying, dtype=bool
        )
        sums["latency_s"] += latency_s(scenario, slot.rate_bps_hz).sum()
        sums["power_mw"] += radio_mw.sum()
        sums["moved_m"] += moved_m.sum()
        sums["uavs"] += len(end_m)
        sums["limited"] += sum(limited for _, limited, _ in uav_states)
        sums["overdue"] += overdue
        sums["step_ms"] += step_ms
        self._step_bins[math.ceil(math.log(max(step_ms, 1e-6), BIN_RATIO))] += 1
        self._closest_m = min(self._closest_m, closest_approach_m(start_m, end_m))
        near_m = scenario.uavs.people_distance_m or OVER_PEOPLE_M
        self._over_people += int((nearest_m(end_m, slot.subscriber_xy_m) < near_m).sum())
        if slot.mesh:
            self._mesh_load += slot.mesh.load
            self._cut_off += int((~slot.mesh.routed).sum())
        self._uav_ids, self._xy_m, self.slots = slot.uav_ids, end_m, self.slots + 1
        self.viewers.add(slot)

    def metrics(self) -> dict[str, Any]:
        """As JSON's types. `closest_approach_m` is None for a lone UAV."""
        weights, sums, people = self._scenario.objective, self._sums, self.viewers.table()
        slots, uav_slots, supply = max(self.slots, 1), max(sums["uavs"], 1), people["supply_ratio"]
        viewing_s, frozen_s = people["viewing_s"].sum(), people["frozen_s"].sum()
        profit, power_mw = network_profit(self._scenario, supply), sums["power_mw"] / slots
        qoe = profit - weights.latency_weight * sums["latency_s"] / slots
        log_mbps = np.log(people["typical_mbps"])
        measures = {
            "network_profit": profit,
            "total_latency_s": sums["latency_s"] / slots,
            "total_power_mw": power_mw,
            "qoe": qoe,
            "energy_efficiency": qoe - weights.power_weight * power_mw,
            "jain_fairness": _ratio(supply.sum() ** 2, len(supply) * (supply**2).sum()),
            "frozen_share": _ratio(frozen_s, viewing_s),
            "mean_startup_delay_s": _ratio(people["startup_delay_s"].sum(), len(supply)),
            "longest_freeze_s": people["longest_freeze_s"].max(initial=0),
            "mean_overdue": sums["overdue"] / slots,
            "energy_wh": sums["wh"],
            "video_s_per_wh": _ratio(viewing_s - frozen_s, sums["wh"]),
            "mean_speed_mps": sums["moved_m"] / uav_slots / self._scenario.slot_s,
            "limited_share": sums["limited"] / uav_slots,
            "over_people_share": self._over_people / uav_slots,
            "typical_mbps": np.exp(log_mbps.mean()) if len(supply) else 0,
            "worst_mbps": np.exp(np.percentile(log_mbps, WORST_PERCENT)) if len(supply) else 0,
            "most_frozen_s": people["frozen_s"].max(initial=0),
            "switches_per_min": 60 * _ratio(people["switches"].sum(), viewing_s),
            "handovers_per_min": 60 * _ratio(people["handovers"].sum(), viewing_s),
        }
        if self._scenario.backhaul:
            measures |= {
                "mesh_load": self._mesh_load / slots,
                "cut_off_share": self._cut_off / uav_slots,
            }
        return {name: float(value) for name, value in measures.items()} | {
            "never_served": int((supply == 0).sum()),
            "stalls": int(people["stalls"].sum()),
            "closest_approach_m": self._closest_m if self._closest_m < math.inf else None,
        }

    def timing(self) -> dict[str, float]:
        """The 99th percentile is the upper edge of its bin, so it is at most 0.5% too high."""
        seen, p99_ms = 0, 0.0
        for edge, count in sorted(self._step_bins.items()):
            if seen < 0.99 * self.slots:
                seen, p99_ms = seen + count, BIN_RATIO**edge
        return {"slot_ms_mean": _ratio(self._sums["step_ms"], self.slots), "slot_ms_p99": p99_ms}


def closest_approach_m(start_m: Floats, end_m: Floats) -> float:
    """The least distance between any two UAVs that fly straight from start to end together."""
    if len(start_m) < 2:
        return math.inf
    i, j = _pairs(len(start_m))
    start, end = start_m[:, 0] + 1j * start_m[:, 1], end_m[:, 0] + 1j * end_m[:, 1]
    before = start[i] - start[j]
    closing = before - (end[i] - end[j])
    when = (before * closing.conj()).real / np.maximum(abs(closing) ** 2, 1e-12)
    return float(abs(before - np.minimum(np.maximum(when, 0), 1) * closing).min())


@functools.lru_cache(maxsize=4)
def _pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(count, 1)


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
