"""What the report of `emuo size` shows."""

import json
from pathlib import Path
from typing import Any

from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.errors import InputError
from emuo_ros.model.geodesy import pads_deg
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.report import altitude_trade
from emuo_ros.results.report.labels import METRICS, bitrate_colours, planner_colours
from emuo_ros.results.report.site_data import site_of
from emuo_ros.results.run_format import SCENARIO
from emuo_ros.results.sweep_folder import FORMAT_VERSION, SIZE

WEAKEST, SHADES = 5, 32


def size_page(folder: Path) -> tuple[dict[str, Any], Scenario]:
    """The variables of `size.html`, and the scenario of the fleet that it names."""
    try:
        size = json.loads((folder / SIZE).read_bytes())
        if size["format_version"] > FORMAT_VERSION:
            raise ValueError("it is from a later release")
        scenario = load_scenario(folder / size["run"] / SCENARIO)
        return _variables(size, scenario), scenario
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / SIZE}: cannot read this sizing: {error}") from None


def verdict_words(size: dict[str, Any]) -> str:
    at = f" at {size['altitude_m']:g} m" if size.get("altitudes") else ""
    if size["uavs"] is None:
        limit = (
            size["limited_by"].replace("max_uavs", "the search").replace("backhaul", "the backhaul")
        )
        nearest = f"No fleet will do, and {size['best_uavs']}{at} came nearest."
        return f"{nearest} The limit is {limit}: {size['advice']}."
    fleet = f"{size['uavs']} UAVs" if size["uavs"] > 1 else "1 UAV"
    flown = at and f", and fly{at}"
    return f"Bring {fleet}{flown}: no smaller fleet is sure to meet the targets."


def video_words(size: dict[str, Any]) -> str:
    """What it would buy to send less over the mesh."""
    typical_mbps = dict(size.get("video_mbps", {}))
    if not typical_mbps:
        return ""
    now_mbps = typical_mbps.pop("now")
    others = " and ".join(f"{mbps:.2f} with {way}" for way, mbps in typical_mbps.items())
    return (
        f"A fleet of {size['video_uavs']} gives a typical {now_mbps:.2f} Mb/s over this mesh. By"
        f" backhaul.video, it would give {others}."
    )


def battery_words(size: dict[str, Any]) -> str:
    if not (needs := size["batteries"]):
        return ""
    if needs["packs"] is None:
        return "A pack does not last a real UAV's way out and back: raise uavs.battery.capacity_wh."
    return (
        f"For {needs['length_s'] / 60:.0f} minutes, with no charging: spare UAVs {needs['spares']},"
        f" packs {needs['packs']}, swaps {needs['swaps']}. A pack serves for"
        f" {needs['service_s'] / 60:.1f} minutes, and its UAV is then away for"
        f" {needs['away_s'] / 60:.1f}."
    )


def _variables(size: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    targets = {name: value for name, value in size["targets"].items() if value is not None}
    metrics = {name: METRICS[name] for name in size["targets"]}

    def cells(fleet: dict[str, Any]) -> list[tuple[str, ...]]:
        return [
            tuple(f"{metric.scale * fleet[name][part]:.2f}" for part in ("mean", "ci95"))
            for name, metric in metrics.items()
        ]

    return {
        "title": f"A fleet of {size['uavs']}" if size["uavs"] else "No fleet will do",
        "facts": [
            f"{size['planner']}, for {scenario.slots * scenario.slot_s / 60:.0f} minutes",
            f"at {scenario.uavs.altitude_m:g} m",
            f"{scenario.radio.channels} x {scenario.radio.bandwidth_mhz:g} MHz",
            *(f"{metrics[n].title}: target {metrics[n].scale * v:g}" for n, v in targets.items()),
        ],
        "notices": [],
        "verdict": verdict_words(size),
        "batteries": battery_words(size),
        "video": video_words(size),
        "size": size,
        "pads_deg": pads_deg(scenario),
        "trade": _trade(size),
        "metrics": metrics.values(),
        "fleets": [
            (fleet, cells(fleet)) for fleet in sorted(size["fleets"], key=lambda f: f["uavs"])
        ],
        "what_if": [(words, fleet, cells(fleet)) for words, fleet in size["what_if"].items()],
        "weakest": size["weak_spots"]["squares"][:WEAKEST],
        "data": site_of(scenario)
        | size["weak_spots"]
        | {"weakest": WEAKEST, "colours": bitrate_colours(SHADES), "charts": _fleet_charts(size)}
        | {"altitude_charts": _altitude_charts(size)},
    }


def _trade(size: dict[str, Any]) -> dict[str, Any] | None:
    if not size.get("altitudes"):
        return None
    return {
        "choice": altitude_trade.choice_words(size),
        "headings": altitude_trade.headings(size),
        "rows": altitude_trade.rows(size),
    }


def _altitude_charts(size: dict[str, Any]) -> list[dict[str, Any]]:
    fleets = altitude_trade.fleets(size) if size.get("altitudes") else {}
    if len(fleets) < 2:
        return []
    labels = [f"{altitude_m:g}" for altitude_m in fleets]
    return _charts(size, list(fleets.values()), labels, "Altitude, m")


def _fleet_charts(size: dict[str, Any]) -> list[dict[str, Any]]:
    counts = sorted({fleet["uavs"] for fleet in size["fleets"]})
    return _charts(size, size["fleets"], counts, "UAVs")


def _charts(
    size: dict[str, Any], fleets: list[dict[str, Any]], labels: list[Any], x_label: str
) -> list[dict[str, Any]]:
    """One for each target. Each planner has a fleet for each label, in their order."""
    colours, charts = planner_colours(fleet["planner"] for fleet in fleets), []
    for name, target in size["targets"].items():
        metric = METRICS[name]
        series = [
            {"name": planner, "colour": colour}
            | {
                key: [metric.scale * f[name][part] for f in fleets if f["planner"] == planner]
                for key, part in (("y", "mean"), ("error", "ci95"))
            }
            for planner, colour in colours.items()
        ]
        charts.append(
            {"title": metric.title, "note": metric.meaning, "series": series, "from_zero": True}
            | {"x": list(range(len(labels))), "labels": labels, "x_label": x_label}
            | {"limits": [] if target is None else [{"y": metric.scale * target, "name": "target"}]}
        )
    return charts
