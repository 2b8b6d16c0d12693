"""The names and colours that figures and reports share."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np


class Metric(NamedTuple):
    title: str
    meaning: str
    better: int  # 1 if higher is better, -1 if lower is
    digits: int
    scale: float = 1.0  # from the stored value to the shown one
    charted: bool = True


METRICS = {
    "typical_mbps": Metric("Typical, Mb/s", "The geometric mean of the viewers' bitrates.", 1, 2),
    "worst_mbps": Metric("Worst, Mb/s", "One viewer in twenty gets less.", 1, 2),
    "frozen_share": Metric("Frozen, %", "Viewing time with an empty buffer.", -1, 2, 100),
    "most_frozen_s": Metric("Most frozen, s", "Of the viewer who was frozen longest.", -1, 1),
    "switches_per_min": Metric("Switches a minute", "Of a viewer's bitrate.", -1, 1),
    "handovers_per_min": Metric("Handovers a minute", "Of a viewer's UAV or channel.", -1, 1),
    "over_people_share": Metric(
        "Over people, %", "A UAV is within the distance from people, or 30 m.", -1, 1, 100, False
    ),
    "energy_efficiency": Metric("Energy efficiency", "QoE less ρ2 times the power.", 1, 1),
    "qoe": Metric("QoE", "Network profit less ρ1 times the latency.", 1, 1),
    "network_profit": Metric("Network profit", "The utility (8) of the mean rates.", 1, 1),
    "total_latency_s": Metric("Total latency, s", "Of all subscribers, in a mean slot.", -1, 2),
    "total_power_mw": Metric("Total power, mW", "Transmit and circuit, of all UAVs.", -1, 0),
    "jain_fairness": Metric("Jain's fairness", "1 when all are supplied alike.", 1, 3),
    "never_served": Metric("Never served", "People who received nothing.", -1, 1),
    "limited_share": Metric("Limited, %", "Moves changed by the limits.", -1, 1, 100, False),
}

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PLANNER_COLOURS = {
    "emuo": "#0072b2",
    "emuo-plus": "#1b2430",
    "emuo-net": "#7b3fbf",
    "hover": "#7f7f7f",
    "nnas": "#cc79a7",
    "sude": "#009e73",
    "sumtp": "#56b4e9",
    "cutr": "#d55e00",
    "cumtp": "#e69f00",
}
SERIES_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7")
CHANNEL_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#7b3fbf", "#8a8a00")
FROZEN_COLOUR, MESH_COLOUR = "#c81e3c", "#a0106e"
_OTHER_COLOURS = ("#8a8a00", "#8c564b", "#e7298a", "#17becf")
_BUFFER_RAMP = ((240, 180, 41), (88, 178, 160), (23, 98, 171))  # from nearly empty to full
_RATE_RAMP = ((236, 190, 178), (250, 240, 214), (222, 238, 222), (196, 224, 236))  # pale, as ground
_LOAD_RAMP = ((30, 170, 80), (255, 180, 0), (220, 30, 30))
_BITRATE_RAMP = ((253, 231, 37), (94, 201, 98), (33, 145, 140), (59, 82, 139), (68, 1, 84))


def planner_colours(names: Iterable[str]) -> dict[str, str]:
    """A built-in planner keeps its colour everywhere."""
    others = cycle(_OTHER_COLOURS)
    return {name: PLANNER_COLOURS.get(name) or next(others) for name in names}


def buffer_colours(count: int) -> list[str]:
    return _shades(_BUFFER_RAMP, count)


def rate_colours(count: int) -> list[str]:
    """From no link to the fastest."""
    return _shades(_RATE_RAMP, count)


def load_colours(count: int) -> list[str]:
    """From idle to full."""
    return _shades(_LOAD_RAMP, count)


def bitrate_colours(count: int) -> list[str]:
    return _shades(_BITRATE_RAMP, count)


def _shades(ramp: Sequence[tuple[int, int, int]], count: int) -> list[str]:
    at, stops = np.linspace(0, 1, count), np.linspace(0, 1, len(ramp))
    channels = [np.interp(at, stops, values) for values in zip(*ramp, strict=True)]
    return ["#" + bytes(round(c) for c in rgb).hex() for rgb in zip(*channels, strict=True)]
