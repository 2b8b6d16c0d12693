"""Numbers that follow a UAV or a subscriber by id, as they come and go."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats

MOST_ABSENT = 10_000  # beyond this the longest gone are forgotten, so that memory stays bounded


class IdTable:
    """Named columns, each an array with an entry for everybody who is present.

    Whoever leaves and returns gets their entries back. Columns are changed in place.
    """

    def __init__(self, **start: float) -> None:
        self._rows = {name: row for row, name in enumerate(start)}
        self._start = list(start.values())
        self._absent: dict[Hashable, list[float]] = {}
        self.table = np.empty((len(start), 0))
        self.ids: tuple[Hashable, ...] = ()

    def __getitem__(self, column: str) -> Floats:
        return self.table[self._rows[column]]

    def __setitem__(self, column: str, values: np.ndarray | float) -> None:
        self.table[self._rows[column]] = values

    def follow(self, ids: tuple[Hashable, ...]) -> None:
        """Put the columns in the order of `ids`."""
        if ids == self.ids:
            return
        if len(set(ids)) != len(ids):
            raise ValueError("an id appears twice in one slot")
        was = {who: i for i, who in enumerate(self.ids)}
        source = np.array([was.pop(who, -1) for who in ids], dtype=np.int64)
        table = np.repeat(np.array(self._start, dtype=float)[:, None], len(ids), axis=1)
        table[:, source >= 0] = self.table[:, source[source >= 0]]
        for i in np.flatnonzero(source < 0).tolist():
            if ids[i] in self._absent:
                table[:, i] = self._absent.pop(ids[i])
        self._absent.update((who, self.table[:, i].tolist()) for who, i in was.items())
        for who in list(self._absent)[:-MOST_ABSENT]:
            del self._absent[who]
        self.ids, self.table = ids, table

    def save(self) -> dict[str, Any]:
        """Those present, as JSON's types. NaN becomes None."""
        columns = {
            name: [None if math.isnan(value) else value for value in self[name].tolist()]
            for name in self._rows
        }
        return {"ids": list(self.ids), **columns}

    def loaded(self, saved: Mapping[str, Sequence[Any]]) -> "IdTable":
        """A table with these columns from `save`. A column that is missing starts afresh."""
        loaded = IdTable(**dict(zip(self._rows, self._start, strict=True)))
        loaded.follow(tuple(saved["ids"]))
        for name, start in zip(self._rows, self._start, strict=True):
            if name in saved:
                values = np.array(saved[name], dtype=float).reshape(len(loaded.ids))
                loaded[name] = np.where(np.isfinite(values), values, start)
        return loaded

    def adopt(self, other: "IdTable") -> None:
        self.ids, self.table, self._absent = other.ids, other.table, other._absent
