"""What a run's report shows."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.free_space import coverage_radius_m
from emuo_ros.results.metrics import WORST_PERCENT, closest_approach_m
from emuo_ros.results.report.labels import (
    CHANNEL_COLOURS,
    FROZEN_COLOUR,
    SERIES_COLOURS,
    bitrate_colours,
    buffer_colours,
)
from emuo_ros.results.report.map_data import FULL, freezes_of, replay_of
from emuo_ros.results.report.site_data import rate_maps_of, site_of
from emuo_ros.results.run_reader import Run, Table

MOST_POINTS, MOST_LISTED, MOST_REAL = 1000, 15, 500


class Card(NamedTuple):
    label: str
    value: str
    note: str
    bad: bool = False


class Service(NamedTuple):
    """How the page shows what the viewers got."""

    cards: list[Card]
    chart: dict[str, Any]
    worst_first: Ints  # rows of the viewers
    network: dict[str, Any] | None  # the layers of shared airtime


def run_page(run: Run) -> dict[str, Any]:
    """The variables of `run.html`."""
    scenario, summary, viewers = run.scenario, run.summary, run.viewers
    slots, people = len(run.slots["slot"]), len(viewers["subscriber"])
    notices = []
    if slots < scenario.slots:
        notices.append(f"This run stopped after {slots:,} of {scenario.slots:,} slots.")
    if faults := [fault for fault in run.slots["fault"] if fault]:
        notices.append(f"Slots with a fault: {len(faults):,}. The first: {faults[0]}")
    page = {
        "title": f"{summary['planner']}: {scenario.uavs.count} UAVs and {people} subscribers",
        "facts": [
            f"{slots:,} slots of {scenario.slot_s:g} s",
            f"{scenario.area.width_m:g} x {scenario.area.height_m:g} m",
            f"{scenario.radio_model.title}, {scenario.radio_model.setup}",
            *([f"a mesh, with video {scenario.backhaul.video}"] if scenario.backhaul else []),
            f"seed {scenario.seed}",
            *{True: ["flown over ROS"], False: ["offline"]}.get(summary["flown"], []),
        ],
        "notices": notices,
        "cards": [],
        "real_players": _real_players(run),
        "data": None,
    }
    if not slots:
        return page
    service = _in_bitrates(run) if scenario.radio_model.adaptive else _in_freezes(run)
    replay = replay_of(run, bool(service.network))
    freezes = freezes_of(run, service.worst_first, bool(service.network)) if people else None
    is_cut = freezes and len(freezes["rows"]) < people
    return page | {
        "cards": service.cards + _cards(run),
        "replay_note": f"One slot in {replay['stride']} is shown." if replay["stride"] > 1 else "",
        "freezes_note": "The worst served only." if is_cut else "",
        "people": [_person(viewers, row) for row in service.worst_first[:MOST_LISTED]],
        "data": {
            "slots": slots,
            "slot_s": scenario.slot_s,
            "buffer_s": scenario.video.buffer_s,
            **site_of(scenario),
            "network": service.network,
            "coverage_m": coverage_radius_m(scenario),
            "level_colours": [FROZEN_COLOUR, *buffer_colours(FULL)],
            "replay": replay,
            "freezes": freezes,
            "charts": _charts(run, service.chart),
        },
    }


def _person(viewers: Table, row: int) -> tuple[str, ...]:
    one = {name: column[row] for name, column in viewers.items()}
    counts = (f"{one[name]:.0f}" for name in ("longest_freeze_s", "startup_delay_s", "stalls"))
    frozen = f"{one['frozen_s'] / one['viewing_s']:.1%}"
    return (one["subscriber"], frozen, *counts, f"{one['typical_mbps']:.2f}")


def _real_players(run: Run) -> list[tuple[str, ...]]:
    """Those who watched longest first."""
    ranked = sorted(run.players.items(), key=lambda item: -item[1].viewing_s)
    return [
        (
            sid,
            f"{one.viewing_s:.0f}",
            f"{one.typical_mbps:.2f}" if one.segments else "–",
            f"{one.startup_delay_s:.1f}",
            f"{one.stalled_s:.1f}",
            f"{one.stalls:.0f}",
            f"{one.switches:.0f}",
            one.measured_by,
        )
        for sid, one in ranked[:MOST_REAL]
    ]


def _in_freezes(run: Run) -> Service:
    """Where bitrates are fixed, with the paper's measures."""
    m, viewers = run.summary["metrics"], run.viewers
    power = f"radio power {m['total_power_mw']:.0f} mW"
    cards = [
        Card("Frozen", f"{m['frozen_share']:.1%}", f"longest freeze {m['longest_freeze_s']:.0f} s"),
        Card("Energy efficiency", f"{m['energy_efficiency']:.1f}", power),
        Card("Jain's fairness", f"{m['jain_fairness']:.2f}", "1 when all are supplied alike"),
    ]
    queues = {name.upper(): run.slots[f"max_{name}"] for name in "xzy"}
    chart = _chart("Virtual queues", "The longest of each kind, (13) to (15).", queues)
    frozen_share = viewers["frozen_s"] / viewers["viewing_s"]
    return Service(cards, chart, np.argsort(-frozen_share, kind="stable"), None)


def _in_bitrates(run: Run) -> Service:
    m, viewers, ladder = run.summary["metrics"], run.viewers, run.scenario.video.ladder_mbps
    switches, most_s = f"{m['switches_per_min']:.1f} switches a minute", m["most_frozen_s"]
    cards = [
        Card("Typical bitrate", f"{m['typical_mbps']:.2f} Mb/s", switches),
        Card("Worst bitrate", f"{m['worst_mbps']:.2f} Mb/s", "one viewer in twenty got less"),
        Card("Frozen", f"{m['frozen_share']:.2%}", f"at most {most_s:.0f} s for one viewer"),
    ]
    chart = _chart("Bitrate, Mb/s", "Of the segments being fetched.", _bitrates_mbps(run), np.fmin)
    played_mbps = viewers["typical_mbps"] * (1 - viewers["frozen_s"] / viewers["viewing_s"])
    channels = range(run.scenario.radio.channels)
    network = {
        "ladder_mbps": ladder,
        "rung_colours": bitrate_colours(len(ladder)),
        "channel_colours": [CHANNEL_COLOURS[c % len(CHANNEL_COLOURS)] for c in channels],
        "rates": rate_maps_of(run),
    }
    return Service(cards, chart, np.argsort(played_mbps, kind="stable"), network)


def _cards(run: Run) -> list[Card]:
    m, timing = run.summary["metrics"], run.summary["timing"]
    closest_m, limit_m = m["closest_approach_m"], run.scenario.uavs.min_separation_m
    closest = "–" if closest_m is None else f"{closest_m:.1f} m"
    too_close = closest_m is not None and closest_m < limit_m - 0.01
    p99 = f"99th percentile {timing['slot_ms_p99']:.1f} ms"
    never = m["never_served"]
    of_the_mesh = []
    if run.scenario.backhaul:
        cut_off = f"UAVs cut off {m['cut_off_share']:.1%} of the time"
        of_the_mesh = [
            Card("Mesh in use", f"{m['mesh_load']:.0%}", cut_off, m["cut_off_share"] > 0)
        ]
    return [
        *of_the_mesh,
        Card("Never served", never, f"stalls in all: {m['stalls']}", never > 0),
        Card("Energy", f"{m['energy_wh']:.1f} Wh", f"{m['video_s_per_wh']:.0f} s of video per Wh"),
        Card("Closest approach", closest, f"limit {limit_m:g} m", too_close),
        Card("Planning a slot", f"{timing['slot_ms_mean']:.1f} ms", p99),
    ]


def _charts(run: Run, service: dict[str, Any]) -> list[dict[str, Any]]:
    scenario, count = run.scenario, len(run.slots["slot"])
    total_mw = run.uavs["power_mw"] + scenario.radio.circuit_power_mw
    slot, highest_mw = run.uavs["slot"].astype(int), np.zeros(count + 1)
    np.maximum.at(highest_mw, slot, total_mw)
    power = {"all UAVs": np.bincount(slot, total_mw, count + 1)[1:], "the loudest": highest_mw[1:]}
    closest, step = {"closest": _closest_m(run)}, {"step": run.slots["step_ms"]}
    separation = {"limits": [{"y": scenario.uavs.min_separation_m, "name": "limit"}]}
    deadline = {"limits": [{"y": 1000 * scenario.slot_s, "name": "the slot"}]}
    logarithmic = {"log": True, "from_zero": False}
    return [
        _chart("Separation, m", "The closest two UAVs, along straight paths.", closest, np.fmin)
        | separation,
        _chart("Radio power, mW", "Transmit and circuit.", power),
        service,
        *([_mesh_chart(run)] if scenario.backhaul else []),
        _chart("Solve time, ms", "The whole of Controller.step.", step) | deadline | logarithmic,
    ]


def _mesh_chart(run: Run) -> dict[str, Any]:
    slot, share = run.uavs["slot"].astype(int), np.nan_to_num(run.uavs["hop_share"])
    load = {"all hops": 100 * np.bincount(slot, share, len(run.slots["slot"]) + 1)[1:]}
    return _chart("Mesh in use, %", "Of its one channel's time, with the commands.", load)


def _chart(
    title: str, note: str, series: dict[str, Any], worst: np.ufunc = np.fmax
) -> dict[str, Any]:
    """Of a value for each slot. A point that spans several slots shows the worst of them."""
    count = len(next(iter(series.values())))
    starts, lines = np.arange(0, count, math.ceil(count / MOST_POINTS)), []
    for (name, values), colour in zip(series.items(), SERIES_COLOURS, strict=False):
        y = [
            float(f"{v:.5g}") if math.isfinite(v) else None for v in worst.reduceat(values, starts)
        ]
        lines.append({"name": name, "colour": colour, "y": y})
    axes = {"x": (starts + 1).tolist(), "x_label": "slot", "from_zero": True}
    return {"title": title, "note": note, "series": lines, **axes}


def _bitrates_mbps(run: Run) -> dict[str, Floats]:
    edges = run.subscribers["slot"].searchsorted(run.slots["slot"][1:])
    each = [
        now if len(now) else [math.nan] for now in np.split(run.subscribers["bitrate_mbps"], edges)
    ]
    return {
        "typical": np.exp([np.log(now).mean() for now in each]),
        "lowest twentieth": np.array([np.percentile(now, WORST_PERCENT) for now in each]),
    }


def _closest_m(run: Run) -> Floats:
    uavs = run.uavs
    xy_m = np.column_stack([uavs["x_m"], uavs["y_m"]])
    edges = uavs["slot"].searchsorted(np.arange(len(run.slots["slot"]) + 2))
    closest_m, was = [], dict(zip(uavs["uav"][: edges[1]], xy_m, strict=False))
    for first, end in itertools.pairwise(edges[1:]):
        now = dict(zip(uavs["uav"][first:end], xy_m[first:end], strict=True))
        closest_m.append(
            closest_approach_m(np.array([was.get(*item) for item in now.items()]), xy_m[first:end])
        )
        was = now
    return np.array(closest_m)
