"""Means over seeds, with their 95% intervals."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    mean: float  # NaN with no values
    ci95: float  # half the width of Student's t interval; NaN with fewer than two values
    seeds: int


def estimate(values: Iterable[float]) -> Estimate:
    """From one value for each seed."""
    sample = np.fromiter(values, dtype=float)
    count = len(sample)
    if count < 2:
        return Estimate(float(sample[0]) if count else math.nan, math.nan, count)
    ci95 = stdtrit(count - 1, 0.975) * sample.std(ddof=1) / math.sqrt(count)
    return Estimate(float(sample.mean()), float(ci95), count)
