"""How UAVs share a channel, and how phones choose among them. Kernels take these as numbers."""

from typing import Any, NamedTuple

import numpy as np


class Contention(NamedTuple):
    """Carrier sense: UAVs on one channel that hear each other take turns, and do not interfere."""

    heard_m2_per_mw: float  # a level UAV is heard out to the root of this times its power
    tilt_db: float  # σ of what their tilt adds to the gain between two UAVs
    starved_share: float  # of its time, kept by a UAV that hears another and is not heard by it


class Roaming(NamedTuple):
    """A phone leaves its UAV once that is weak, and another is far louder."""

    weak_mw: float
    louder: float  # as a ratio of powers


NO_CONTENTION, NO_ROAMING = Contention(0.0, 1.0, 1.0), Roaming(0.0, 1.0)


def least_to_stay(roaming: Roaming, loudest_mw: Any) -> Any:
    """The weakest signal that a phone stays on. It serves arrays, and single numbers in kernels."""
    return np.minimum(roaming.weak_mw, loudest_mw / roaming.louder)
