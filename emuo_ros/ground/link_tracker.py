"""The links that the UAVs' radios have measured, while they are fresh."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.links import Links
from emuo_ros.model.rows import rows_of

FRESH_SLOTS = 1.5  # by then the UAV may be somewhere else


class MeasuredLinks(NamedTuple):
    stamp_s: float
    subscribers: Sequence[str]
    gain_db: Floats

    @classmethod
    def of(cls, message: Any, stamp_s: float) -> "MeasuredLinks":
        """From an emuo_ros/LinkReport. If its lists differ in length, none of it can be trusted."""
        count = len(message.gain_db) if len(message.gain_db) == len(message.subscribers) else 0
        return cls(stamp_s, message.subscribers[:count], np.array(message.gain_db[:count], float))


def with_neighbours(
    links: Mapping[int, MeasuredLinks], reports: Iterable[tuple[float, Any]]
) -> dict[int, MeasuredLinks]:
    """Adds each emuo_ros/NeighbourReport, given with its stamp. What a UAV's own radio has measured
    of the same link goes first."""
    heard_db, stamps_s = defaultdict[int, dict[str, float]](dict), dict[int, float]()
    for stamp_s, report in reports:
        if len(report.subscribers) == len(report.uavs) == len(report.gain_db):
            for who, k, gain_db in zip(
                report.subscribers, report.uavs, report.gain_db, strict=True
            ):
                heard_db[k][who], stamps_s[k] = gain_db, stamp_s
    merged = dict(links)
    for k, gains_db in heard_db.items():
        if k in links:
            own = zip(links[k].subscribers, links[k].gain_db.tolist(), strict=True)
            gains_db |= {who: gain_db for who, gain_db in own if not math.isnan(gain_db)}
        merged[k] = MeasuredLinks(stamps_s[k], list(gains_db), np.array(list(gains_db.values())))
    return merged


def links_of(
    links: Mapping[int, MeasuredLinks], uav_ids: Sequence[int], subscriber_ids: Sequence[str]
) -> Links | None:
    """`Observation.links`, or None if nothing was measured."""
    if not links:
        return None
    reports = links.values()
    uav = np.repeat(rows_of(list(links), uav_ids), [len(one.gain_db) for one in reports])
    subscriber = rows_of([who for one in reports for who in one.subscribers], subscriber_ids)
    return Links.of(uav, subscriber, np.concatenate([one.gain_db for one in reports]))
