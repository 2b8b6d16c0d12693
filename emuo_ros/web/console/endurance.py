"""How long a vehicle can fly on, until its battery is down to the reserve."""

import math
from collections import deque

import numpy as np

from emuo_ros.model.propulsion import propulsion_w
from emuo_ros.model.scenario import Battery

WINDOW_S, LEAST_WINDOW_S = 180.0, 30.0  # over which the drain is measured
LEAST_DROP = 0.02  # of the charge, since autopilots report whole hundredths
USUAL_RESERVE_SHARE = 0.15  # where PX4 warns of a low battery, by default


class Endurance:
    """By the faster of two drains: that which is measured, and the scenario's model of a hover."""

    def __init__(self, battery: Battery | None) -> None:
        self._reserve_share = battery.reserve_share if battery else USUAL_RESERVE_SHARE
        hover_w = float(propulsion_w(np.zeros(1))[0])
        self._modelled_hz = hover_w / (3600 * battery.capacity_wh) if battery else 0.0
        self._readings = deque[tuple[float, float]]()

    def left_s(self, share: float, stamp_s: float) -> float:
        """Give it each reading of a vehicle in the air, and NaN on the ground. NaN if unknown."""
        readings = self._readings
        is_sound = math.isfinite(share) and math.isfinite(stamp_s)
        if not is_sound or (readings and stamp_s < readings[-1][0]):
            readings.clear()
        if not is_sound:
            return math.nan
        if not readings or stamp_s >= readings[-1][0] + 1:
            readings.append((stamp_s, share))
        while stamp_s - readings[0][0] > WINDOW_S:
            readings.popleft()
        span_s, drop = stamp_s - readings[0][0], readings[0][1] - share
        measured_hz = drop / span_s if span_s >= LEAST_WINDOW_S and drop >= LEAST_DROP else 0.0
        drain_hz = max(measured_hz, self._modelled_hz)
        return max(share - self._reserve_share, 0.0) / drain_hz if drain_hz else math.nan
