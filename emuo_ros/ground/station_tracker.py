"""Which UAV each phone has really joined, by what the access points report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from emuo_ros.model.arrays import Ints
from emuo_ros.model.rows import rows_of
from emuo_ros.model.state import Plan
from emuo_ros.model.subscribers import MOST_SUBSCRIBERS


class Joined(NamedTuple):
    uav: Mapping[str, int] = {}  # by subscriber
    reporting: frozenset[int] = frozenset()  # the UAVs whose reports are fresh

    def served_by(
        self, uav_ids: Sequence[int], subscriber_ids: Sequence[str], last: Plan | None
    ) -> Ints | None:
        """`Observation.served_by`. A UAV that does not report has whom the last plan gave it."""
        if not self.reporting:
            return None
        planned = {}
        if last is not None:
            rows = zip(last.queues.subscriber_ids, last.served_by.tolist(), strict=True)
            planned = {who: last.uav_ids[row] for who, row in rows if row >= 0}
        uav = {who: k for who, k in planned.items() if k not in self.reporting} | dict(self.uav)
        return rows_of([uav.get(who) for who in subscriber_ids], list(uav_ids))


class StationTracker:
    def __init__(self, fresh_s: float) -> None:
        self._fresh_s = fresh_s
        self._reports: dict[int, tuple[float, dict[str, float]]] = {}  # with when each joined

    @property
    def heard(self) -> bool:
        """Whether any phone has joined."""
        return any(own for _, own in self._reports.values())

    def hear(self, uav: int, message: Any, stamp_s: float) -> None:
        """An emuo_ros/StationReport. With no time for a phone, its first listing stands for it."""
        ids = message.subscribers[:MOST_SUBSCRIBERS]
        ages_s: Iterable[float] = message.connected_s
        if len(message.connected_s) != len(message.subscribers):
            ages_s = [math.nan] * len(ids)
        _, before = self._reports.get(uav, (0.0, {}))
        self._reports[uav] = (
            stamp_s,
            {
                who: stamp_s - age_s if 0 <= age_s < math.inf else before.get(who, stamp_s)
                for who, age_s in zip(ids, ages_s, strict=False)
            },
        )

    def joined(self, now_s: float) -> Joined:
        fresh = {k: own for k, (s, own) in self._reports.items() if abs(now_s - s) <= self._fresh_s}
        oldest_first = sorted((s, k, who) for k, own in fresh.items() for who, s in own.items())
        return Joined({who: k for _, k, who in oldest_first}, frozenset(fresh))
