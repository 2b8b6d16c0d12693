"""Between ids, which last, and the rows of a slot's arrays, which change as ids come and go."""

import itertools
from collections.abc import Hashable, Sequence

import numpy as np

from emuo_ros.model.arrays import Ints


def rows_of(wanted: Sequence[Hashable], ids: Sequence[Hashable]) -> Ints:
    """The row of each wanted id among `ids`, or -1."""
    if wanted == ids:
        return np.arange(len(ids))
    row = {who: n for n, who in enumerate(ids)}
    return np.fromiter(map(row.get, wanted, itertools.repeat(-1)), np.int64, len(wanted))


def rank_in_group(group: Ints) -> Ints:
    """How many before each are in its group."""
    order, rank = np.argsort(group, kind="stable"), np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - group[order].searchsorted(group[order])
    return rank


def rows_by_group(group: Ints, groups: int) -> list[Ints]:
    """The rising rows of each group from 0 on. Those of -1 are in none."""
    order = np.argsort(group, kind="stable")
    return np.split(order, group[order].searchsorted(np.arange(groups)))[1:]


def taken(values: np.ndarray, rows: Ints, missing: float) -> np.ndarray:
    """`values[rows]`, with `missing` where the row is -1."""
    return np.concatenate((values, (missing,)))[rows]
