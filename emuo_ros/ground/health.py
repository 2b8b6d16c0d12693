"""How the run is going, in words."""

import itertools
import math
from collections import Counter

import numpy as np

from emuo_ros.flight.link import Spot
from emuo_ros.flight.preflight import SPARE_SHARE
from emuo_ros.flight.status import Phase
from emuo_ros.ground.slot_loop import SlotOutcome
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.people_map import nearest_m
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Duty

LOW_BATTERY_SHARE = 0.25
AT_PAD_M = 5.0


def findings_of(scenario: Scenario, turn: SlotOutcome, totals: Counter[str]) -> dict[str, Finding]:
    findings = {
        "deadline": _deadline(turn, totals),
        "vehicles": _vehicles(turn),
        "subscribers": _subscribers(turn),
        "separation": _separation(scenario, turn),
        "battery": _battery(scenario, turn),
        "viewers": _viewers(turn),
    }
    if scenario.uavs.people_distance_m:
        findings["people"] = _people(scenario, turn)
    if scenario.backhaul:
        findings["mesh"] = _mesh(scenario, turn)
    return findings


def _deadline(turn: SlotOutcome, totals: Counter[str]) -> Finding:
    values = {"solve_ms": f"{turn.step_ms:.2f}", "command_ms": f"{turn.command_ms:.2f}", **totals}
    if turn.plan.fault:
        return ERROR, f"vehicles brake: {turn.plan.fault}", values
    if turn.plan.expired:
        return WARN, "time ran out, so the best plan so far was taken", values
    return OK, "in time", values


def _vehicles(turn: SlotOutcome) -> Finding:
    seen = turn.tick.vehicles
    troubled = {
        k: s.reason for k, s in seen.statuses.items() if s.phase >= Phase.FAILSAFE
    } | seen.problems
    values = {f"uav_{k}": status.phase.name.lower() for k, status in seen.statuses.items()}
    values["planned for"] = str(len(seen.available))
    if troubled:
        return WARN, "; ".join(f"uav_{k}: {why}" for k, why in sorted(troubled.items())), values
    return OK, "all are heard", values


def _subscribers(turn: SlotOutcome) -> Finding:
    people = turn.tick.people
    values = {"present": len(people.ids)}
    if hidden := int((~people.located).sum()):
        values["with no position"] = hidden
    if problems := [f"{count} {what}" for what, count in people.problems.items() if count]:
        return WARN, "; ".join(problems), values
    return (OK, "all are usable", values) if people.ids else (WARN, "there are none", values)


def _spots(scenario: Scenario, turn: SlotOutcome) -> dict[int, Spot]:
    """Where each vehicle in the air is now."""
    seen = turn.tick.vehicles
    spots = {
        k: Spot(s.spot.xy_m + s.velocity_mps * (turn.tick.time_s - s.stamp_s), s.spot.z_m)
        for k, s in seen.statuses.items()
        if s.airborne and s.spot and k not in seen.problems
    }
    for k, fix in seen.measured.items():
        spots[k] = Spot(
            fix.at(turn.tick.time_s), spots[k].z_m if k in spots else scenario.uavs.altitude_m
        )
    return spots


def _people(scenario: Scenario, turn: SlotOutcome) -> Finding:
    """A vehicle at its own pad is left out, since its crew stand there."""
    least_m, statuses = scenario.uavs.people_distance_m, turn.tick.vehicles.statuses
    away_m = {}
    for k, (at_m, _) in sorted(_spots(scenario, turn).items()):
        home = statuses[k].home if k in statuses else None
        if home is None or abs(at_m - home.xy_m) > AT_PAD_M:
            away_m[k] = at_m.real, at_m.imag
    distances_m = nearest_m(np.reshape(list(away_m.values()), (-1, 2)), turn.tick.people.xy_m)
    apart_m = dict(zip(away_m, distances_m, strict=True))
    values = {
        "closest_m": f"{min(apart_m.values(), default=math.inf):.1f}",
        "limit_m": f"{least_m:g}",
    }
    if near := [f"uav_{k} is {m:.0f} m from somebody" for k, m in apart_m.items() if m < least_m]:
        return WARN, f"{'; '.join(near)}, under {least_m:g} m", values
    return OK, "kept from everybody who is known", values


def _mesh(scenario: Scenario, turn: SlotOutcome) -> Finding:
    uav_ids, routes = turn.mesh(scenario)
    values = {"load": f"{routes.load:.0%}", "measured by": len(turn.tick.mesh_links)}
    if lost := [f"uav_{k}" for k in itertools.compress(uav_ids, ~routes.routed)]:
        return WARN, f"no route is known to {', '.join(lost)}", values
    if closing := ", ".join(f"uav_{k}" for k in turn.plan.closing_up):
        return WARN, f"closing up to keep a sure route: {closing}", values
    return OK, f"all have a route, and it is {routes.load:.0%} full", values


def _separation(scenario: Scenario, turn: SlotOutcome) -> Finding:
    spots, least_m = _spots(scenario, turn), scenario.uavs.min_separation_m
    xyz_m = np.reshape([(at.real, at.imag, z_m) for at, z_m in spots.values()], (-1, 3))
    apart_m = np.linalg.norm(xyz_m[:, None] - xyz_m, axis=2)
    closest_m = apart_m[np.triu_indices(len(xyz_m), 1)].min(initial=math.inf)
    values = {
        "closest_m": f"{closest_m:.1f}",
        "limit_m": f"{least_m:g}",
        "margin_m": f"{turn.margin_m:g}",
    }
    if closest_m < least_m:
        return ERROR, f"two vehicles are {closest_m:.1f} m apart, under {least_m:g} m", values
    if turn.too_windy:
        return ERROR, f"the swarm holds: {turn.plan.fault}", values
    if Duty.SEPARATING in turn.plan.duty:
        return WARN, "vehicles are moving clear of each other, an edge or a zone", values
    if turn.margin_m > scenario.margins.tracking_m:
        words = f"vehicles stray from their plans, so the margin is now {turn.margin_m:g} m"
        return WARN, words, values
    return OK, "kept", values


def _battery(scenario: Scenario, turn: SlotOutcome) -> Finding:
    shares = {k: status.battery_share for k, status in turn.tick.vehicles.statuses.items()}
    if battery := scenario.uavs.battery:
        shares |= zip(turn.plan.uav_ids, turn.plan.battery_wh / battery.capacity_wh, strict=True)
    values = {f"uav_{k}": f"{share:.0%}" for k, share in shares.items() if share >= 0}
    spent_share = max(LOW_BATTERY_SHARE, battery.reserve_share + SPARE_SHARE if battery else 0)
    down = [
        k
        for k, status in turn.tick.vehicles.statuses.items()
        if not status.airborne
        and (
            status.battery_share < spent_share
            or (k in turn.recalled and status.phase is Phase.LANDED)
        )
    ]
    if down:
        todo = (f"swap the battery of uav_{k}, and then run: emuo start --uav {k}" for k in down)
        return WARN, "; ".join(todo), values
    if low := [f"uav_{k}" for k, share in shares.items() if share < LOW_BATTERY_SHARE]:
        return WARN, f"low on {', '.join(low)}", values
    return OK, "enough" if values else "not reported", values


def _viewers(turn: SlotOutcome) -> Finding:
    frozen, overdue = int((turn.plan.queues.buffer_s == 0).sum()), turn.plan.overdue
    values = {"frozen": frozen, "overdue": overdue}
    if frozen or overdue:
        return WARN, f"{frozen} are frozen, and {overdue} cannot be served in time", values
    return OK, "all are playing", values
