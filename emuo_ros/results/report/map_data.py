"""A run's map replay and its freeze chart, packed small enough for one page.

Arrays are little-endian, in base 64. A buffer is a level: 0 frozen, 1 to 254 from empty to full,
and 255 absent, or with no position.

    person_xy     uint16  [frames, people, 2]: the place within `bounds_m`
    person_level  uint8   [frames, people]
    uav_rows      float32 [frames, uavs, 10]: x, y, power, whom it serves, its duty, its channel,
                          how many it serves, and its hop on a mesh: to whom, Mb/s and load
    person_uav    int16   [frames, people], `with_links`: the row of their UAV, or -1
    person_rung   uint8   [frames, people], likewise
"""

import base64
import math
from collections import Counter
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Ints
from emuo_ros.results.run_reader import Run

FULL, ABSENT = 254, 255
NOBODY, NOT_DRAWN = -1, -2
MOST_PEOPLE, MOST_MARKS, MOST_FRAMES = 5000, 1_000_000, 2000
MOST_ROWS, MOST_COLUMNS = 240, 1000


def replay_of(run: Run, with_links: bool) -> dict[str, Any]:
    people, uavs, area = run.subscribers, run.uavs, run.scenario.area
    ids, slots = list(run.viewers["subscriber"][:MOST_PEOPLE]), len(run.slots["slot"])
    uav_ids, duties = np.unique(uavs["uav"]).astype(int), sorted(set(uavs["duty"]))
    stride = math.ceil(slots / min(MOST_FRAMES, MOST_MARKS / (len(ids) + 5 * len(uav_ids) + 1)))
    frames = np.arange(1, slots + 1, stride)
    # People may stray far outside the area; the map follows them only a little way.
    size_m = np.array([area.width_m, area.height_m])
    xy_m = np.column_stack([people["x_m"], people["y_m"]]).clip(-0.2 * size_m, 1.2 * size_m)
    located, xy_m = ~np.isnan(xy_m).any(axis=1), np.nan_to_num(xy_m)
    low_m, high_m = xy_m.min(axis=0, initial=0), np.maximum(xy_m.max(axis=0, initial=0), size_m)

    slot, who = people["slot"].astype(int) - 1, _indices(people["subscriber"], ids)
    shown = (slot % stride == 0) & (who >= 0) & located
    at = slot[shown] // stride, who[shown]
    person_xy = np.zeros((len(frames), len(ids), 2), "<u2")
    person_level = np.full((len(frames), len(ids)), ABSENT, "u1")
    person_xy[at] = (65535 * (xy_m - low_m) / (high_m - low_m))[shown]
    person_level[at] = _levels(run)[shown]

    serves = np.where(uavs["subscriber"] == "", NOBODY, _indices(uavs["subscriber"], ids))
    viewers = _viewer_counts(run) if with_links else serves != NOBODY
    columns = [uavs["x_m"], uavs["y_m"], uavs["power_mw"], serves, _indices(uavs["duty"], duties)]
    columns += [uavs.get("channel", np.zeros(len(serves))), viewers]
    unknown = np.full(len(serves), np.nan)
    columns += [uavs.get(name, unknown) for name in ("next_hop", "hop_mbps", "hop_share")]
    uav_slot = uavs["slot"].astype(int) - 1
    flown = (uav_slot >= 0) & (uav_slot % stride == 0)
    uav_rows = np.full((len(frames), len(uav_ids), len(columns)), np.nan, "<f4")
    uav_rows[uav_slot[flown] // stride, uav_ids.searchsorted(uavs["uav"][flown])] = np.column_stack(
        columns
    )[flown]
    links = {}
    if with_links:
        person_uav, person_rung = np.full(person_level.shape, NOBODY, "<i2"), person_level.copy()
        person_uav[at] = np.where(people["uav"] >= 0, uav_ids.searchsorted(people["uav"]), NOBODY)[
            shown
        ]
        person_rung[at] = _rungs(run)[shown]
        links = {"person_uav": packed(person_uav), "person_rung": packed(person_rung)}
    return links | {
        "slots": frames.tolist(),
        "stride": stride,
        "bounds_m": [*low_m.tolist(), *high_m.tolist()],
        "people": ids,
        "uavs": uav_ids.tolist(),
        "duties": duties,
        "person_xy": packed(person_xy),
        "person_level": packed(person_level),
        "uav_rows": packed(uav_rows),
        "present": np.bincount(slot, minlength=slots)[::stride].tolist(),
        "frozen": np.bincount(slot[people["frozen_s"] > 0], minlength=slots)[::stride].tolist(),
    }


def freezes_of(run: Run, worst_first: Ints, with_rungs: bool) -> dict[str, Any]:
    """`level` and `frozen` are `[rows, columns]`. Of a large crowd, the worst served are shown."""
    people, slots = run.subscribers, len(run.slots["slot"])
    ids = list(run.viewers["subscriber"][np.sort(worst_first[:MOST_ROWS])])
    columns, who = min(slots, MOST_COLUMNS), _indices(people["subscriber"], ids)
    cell = (who * columns + (people["slot"].astype(int) - 1) * columns // slots)[who >= 0]
    count = np.bincount(cell, minlength=len(ids) * columns)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, values[who >= 0], len(count)) / np.maximum(count, 1)

    frozen = np.ceil(FULL * np.minimum(mean(people["frozen_s"]) / run.scenario.slot_s, 1))
    return {
        "rung": packed(mean(_rungs(run)).round().astype("u1")) if with_rungs else None,
        "rows": ids,
        "columns": columns,
        "level": packed(np.where(count, mean(_levels(run)), ABSENT).astype("u1")),
        "frozen": packed(frozen.astype("u1")),
    }


def _viewer_counts(run: Run) -> np.ndarray:
    counts = Counter(
        zip(run.subscribers["slot"].tolist(), run.subscribers["uav"].tolist(), strict=True)
    )
    return np.array([counts[pair] for pair in zip(run.uavs["slot"], run.uavs["uav"], strict=True)])


def _rungs(run: Run) -> np.ndarray:
    """The nearest, since a real player's ladder need not be the scenario's."""
    ladder = np.array(run.scenario.video.ladder_mbps)
    return np.sqrt(ladder[1:] * ladder[:-1]).searchsorted(run.subscribers["bitrate_mbps"])


def _levels(run: Run) -> np.ndarray:
    share = run.subscribers["buffer_s"] / max(run.scenario.video.buffer_s, 1e-9)
    return np.where(run.subscribers["frozen_s"] > 0, 0, 1 + (FULL - 1) * share.clip(0, 1)).round()


def _indices(values: np.ndarray, known: list[str]) -> np.ndarray:
    index = {value: n for n, value in enumerate(known)}
    return np.array([index.get(value, NOT_DRAWN) for value in values], dtype=int)


def packed(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
