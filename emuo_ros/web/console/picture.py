"""What the console shows: the latest of everything that it has heard, each with its age."""

import math
import re
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.flight.link import Spot
from emuo_ros.flight.status import Phase, Status, above_ground_m
from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.metrics import WORST_PERCENT
from emuo_ros.web.console.endurance import Endurance
from emuo_ros.web.console.gateways import (
    FINDING_S,
    LEVELS,
    OWN_FINDING,
    HeardFinding,
    gateways_of,
    invitation_of,
)

SILENT_S = 3.0
HISTORY_SLOTS = 300
LEAVING = (Phase.RETURNING, Phase.LANDING)


class Reports(NamedTuple):
    """What people have said of themselves."""

    ids: tuple[str, ...]
    xy_m: Floats
    bitrate_mbps: Floats
    buffer_s: Floats  # NaN where it is unknown


class Load(NamedTuple):
    viewers: int
    channel: int
    power_mw: float


class RealRadio(NamedTuple):
    """As read back from an access point, in emuo_ros/AccessPointState."""

    channel_number: int
    power_dbm: float
    stations: int
    staying: int


class Hop(NamedTuple):
    """A UAV's first link toward the station, as in emuo_ros/MeshReport."""

    to: int
    mbps: float
    share: float


class Picture:
    """Times are those of a monotonic clock, since a simulated one may stand still."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._slot_stale_s = scenario, 2 * scenario.slot_s + 1
        self.statuses: dict[int, tuple[float, Status]] = {}
        self.plans: dict[int, tuple[float, list[complex]]] = {}
        self.loads: dict[int, tuple[float, Load]] = {}
        self.stations: dict[int, int] = {}  # how many have really joined, where UAVs report that
        self.access_points: dict[int, tuple[float, RealRadio]] = {}
        self.hops: tuple[float, dict[int, Hop]] = -math.inf, {}  # of those with a route
        self.led_home: set[int] = set()  # by the controller, in its last slot
        self.findings: dict[str, HeardFinding] = {}  # by "node: name"
        self.connected: tuple[float, frozenset[str]] = -math.inf, frozenset()  # through a gateway
        self.has_mock = False  # then everybody else is simulated
        self._endurances = [Endurance(scenario.uavs.battery) for _ in range(scenario.uavs.count)]
        self._estimates: tuple[float, dict[str, str]] = -math.inf, {}
        self.slot, self.slot_heard_s = 0, -math.inf
        self._people: dict[str, list[Any]] = {
            name: [] for name in ("id", "x_m", "y_m", "mbps", "buffer_s")
        }
        self._history = deque[tuple[int, float, float, float]](maxlen=HISTORY_SLOTS)

    def hear_slot(
        self, slot: int, people: Reports, buffers_s: dict[str, float], now_s: float
    ) -> None:
        """`buffers_s` are the controller's, for those who report none."""
        planned_s = np.array([buffers_s.get(who, math.nan) for who in people.ids])
        buffer_s = np.where(np.isnan(people.buffer_s), planned_s, people.buffer_s)
        columns = (*people.xy_m.T, people.bitrate_mbps, buffer_s)
        lists = [[_finite(value, 2) for value in column.tolist()] for column in columns]
        self._people = dict(zip(self._people, (list(people.ids), *lists), strict=True))
        charted = self._history[-1][0] if self._history else 0
        if 0 < slot < charted:  # another run; slot 0 only says that all have landed
            self._history.clear()
        if slot not in (0, charted) and people.ids:
            typical_mbps = float(np.exp(np.log(people.bitrate_mbps).mean()))
            worst_mbps = float(np.percentile(people.bitrate_mbps, WORST_PERCENT))
            frozen_share = round(float((buffer_s <= 0).mean()), 4)
            self._history.append((slot, round(typical_mbps, 3), round(worst_mbps, 3), frozen_share))
        self.slot, self.slot_heard_s = slot, now_s

    def hear_batteries(self, shares: dict[str, str], now_s: float) -> None:
        """The controller's reckoning, as {"uav_0": "61%"}, for vehicles that report no charge.

        It does not reckon for one that is held, whose last figure stands until it lands.
        """
        aloft = {f"uav_{k}" for k, (_, status) in self.statuses.items() if status.airborne}
        kept = {name: share for name, share in self._estimates[1].items() if name in aloft}
        self._estimates = now_s, kept | shares

    def _estimated_share(self, k: int, now_s: float) -> float | None:
        heard_s, shares = self._estimates
        found = re.fullmatch(r"([0-9]{1,3})%", shares.get(f"uav_{k}", ""))
        return int(found[1]) / 100 if found and now_s - heard_s < self._slot_stale_s else None

    def as_json(self, now_s: float) -> dict[str, Any]:
        vehicles = [self._vehicle(k, now_s) for k in range(self._scenario.uavs.count)]
        names = ("slot", "typical_mbps", "worst_mbps", "frozen_share")
        gateways = gateways_of(self.findings, now_s)
        real = self.connected[1] if now_s - self.connected[0] < FINDING_S else frozenset()
        return {
            "time_s": now_s,
            "slot": self.slot,
            "slot_age_s": _finite(now_s - self.slot_heard_s),
            "stale": now_s - self.slot_heard_s > self._slot_stale_s,
            "held": self._is_held(now_s),
            "vehicles": vehicles,
            "people": self._people | {"real": [who in real for who in self._people["id"]]},
            "real_viewers": len(real),
            "others_are_simulated": self.has_mock,
            "gateways": gateways,
            "invitation": invitation_of(gateways),
            "history": {name: [row[n] for row in self._history] for n, name in enumerate(names)},
            "alerts": self._alerts(vehicles, now_s),
            "checks": self._checks(vehicles, now_s),
        }

    def _is_held(self, now_s: float) -> bool:
        """Then the controller plans no moves, and only an order to the whole swarm ends that."""
        found = self.findings.get("controller: command")
        return bool(
            found and now_s - found.heard_s < FINDING_S and found.values.get("held") == "True"
        )

    def _vehicle(self, k: int, now_s: float) -> dict[str, Any]:
        heard_s, status = self.statuses.get(k, (-math.inf, Status(reason="nothing is heard of it")))
        planned_s, path_m = self.plans.get(k, (-math.inf, []))
        loaded_s, load = self.loads.get(k, (-math.inf, None))
        if load and k in self.stations:
            load = load._replace(viewers=self.stations[k])
        if not (status.available and now_s - planned_s < self._slot_stale_s):
            path_m = [spot.xy_m for spot in status.route]
        estimate, spot, home = self._estimated_share(k, now_s), status.spot, status.home
        share = status.battery_share if estimate is None or status.battery_share >= 0 else estimate
        left_s = self._endurances[k].left_s(share if status.airborne else math.nan, status.stamp_s)
        return {
            "uav": k,
            "phase": status.phase.name.lower(),
            "reason": status.reason,
            "airborne": status.airborne,
            "leaving": status.airborne and (status.phase in LEAVING or k in self.led_home),
            "held": status.airborne and status.phase is Phase.HOLDING and not status.available,
            "age_s": _finite(now_s - heard_s),
            "stale": now_s - heard_s > SILENT_S,
            "position_m": _xyz(status.spot),
            "height_m": status.spot and _finite(above_ground_m(self._scenario.site, status.spot)),
            "speed_mps": spot and _finite(abs(status.velocity_mps)),
            "home_m": _xyz(home),
            "to_home_m": spot and home and _finite(abs(spot.xy_m - home.xy_m)),
            "path_m": [[_finite(at_m.real), _finite(at_m.imag)] for at_m in path_m],
            "battery_share": _finite(status.battery_share, 3),
            "battery_estimate_share": estimate,
            "battery_left_s": _finite(left_s, 0),
            "load": load._asdict() if load and now_s - loaded_s < self._slot_stale_s else None,
            "access_point": self._access_point(k, now_s),
            "hop": self._hop(k, now_s),
        }

    def _hop(self, k: int, now_s: float) -> dict[str, Any] | None:
        heard_s, hops = self.hops
        is_sound = k in hops and all(map(math.isfinite, hops[k]))
        return hops[k]._asdict() if is_sound and now_s - heard_s < self._slot_stale_s else None

    def _access_point(self, k: int, now_s: float) -> dict[str, Any] | None:
        heard_s, radio = self.access_points.get(k, (-math.inf, None))
        if radio is None or now_s - heard_s > FINDING_S:
            return None
        facts = {"power_dbm": _finite(radio.power_dbm), "viewers": self.stations.get(k, 0)}
        return radio._asdict() | facts

    def _fresh_findings(self, now_s: float) -> dict[str, tuple[str, str]]:
        return {
            name: (LEVELS[min(level, 2)], words)
            for name, (heard_s, level, words, _) in self.findings.items()
            if now_s - heard_s < FINDING_S
        }

    def _alerts(self, vehicles: list[dict[str, Any]], now_s: float) -> list[dict[str, str]]:
        """The diagnostics, and what they cannot say of themselves: that they have stopped."""
        alerts = [
            (name, *found)
            for name, found in self._fresh_findings(now_s).items()
            if found[0] != "ok"
        ]
        if now_s - self.slot_heard_s > self._slot_stale_s:
            alerts.append(("controller", "error", "it is not heard, so no plans are being made"))
        alerts += [
            (f"uav_{v['uav']}", "error", "it is not heard, and was last in the air")
            for v in vehicles
            if v["stale"] and v["airborne"]
        ]
        alerts += [
            (f"access_point_{k}", "error", "it is not heard, so its radio follows no plan")
            for k in self.access_points
            if not (vehicles[k]["access_point"] or vehicles[k]["stale"])
        ]
        alerts += [
            (name.partition(":")[0], "error", "it is not heard, so its viewers get no video")
            for name, found in self.findings.items()
            if OWN_FINDING.fullmatch(name) and now_s - found.heard_s > FINDING_S
        ]
        alerts.sort(key=lambda alert: (alert[1] != "error", alert[0]))
        return [dict(zip(("source", "level", "message"), alert, strict=True)) for alert in alerts]

    def _checks(self, vehicles: list[dict[str, Any]], now_s: float) -> list[dict[str, str]]:
        """Before flight. A bridge has the last word, and runs its own checks on each start."""
        findings = self._fresh_findings(now_s)
        checks = [
            (title, *findings.get(f"controller: {name}", ("error", "the controller is not heard")))
            for title, name in (
                ("Controller", "command"),
                ("Run folder", "run folder"),
                ("People", "subscribers"),
            )
        ]
        if mesh := findings.get("controller: mesh"):
            checks.append(("Mesh", *mesh))
        if gateways := findings.get("gateway_hub: gateways"):
            checks += [("Gateways", *gateways), ("Access points", *_radios_checked(vehicles))]
        for vehicle in vehicles:
            k, found = vehicle["uav"], findings.get(f"px4_bridge_{vehicle['uav']}: preflight")
            if vehicle["stale"]:
                found = "error", "it is not heard"
            elif vehicle["airborne"]:
                continue
            elif found is None:  # the mock's, which has no set-up to check
                waiting = self.statuses[k][1].phase is Phase.WAITING
                found = (
                    ("error" if waiting else "warning" if vehicle["reason"] else "ok"),
                    vehicle["reason"] or "ready",
                )
            elif found[0] == "ok" and vehicle["phase"] in ("ready", "landed") and vehicle["reason"]:
                found = "warning", vehicle["reason"]  # it could arm, but waits for something
            checks.append((f"UAV {k}", *found))
        return [dict(zip(("source", "level", "message"), check, strict=True)) for check in checks]


def _radios_checked(vehicles: list[dict[str, Any]]) -> tuple[str, str]:
    off = [
        f"uav_{vehicle['uav']}"
        for vehicle in vehicles
        if not (vehicle["access_point"] and vehicle["access_point"]["channel_number"])
    ]
    return ("warning", f"none is on the air on {', '.join(off)}") if off else ("ok", "on the air")


def _finite(value: float, digits: int = 1) -> float | None:
    """JSON has no NaN."""
    return round(value, digits) if math.isfinite(value) else None


def _xyz(spot: Spot | None) -> list[float | None] | None:
    if spot is None:
        return None
    return [_finite(spot.xy_m.real), _finite(spot.xy_m.imag), _finite(spot.z_m)]
