"""Air drag, learnt in flight so that it can be fed forward.

PX4 leaves drag to an integrator, which takes seconds to follow each change of speed, and the
vehicle trails its setpoint by metres meanwhile. In level flight the tilt gives the thrust, and
what of it does not accelerate the vehicle is drag. Its slope against velocity is found by least
squares. Wind only moves the intercept, which stays with the integrator.
"""

from emuo_ros.flight.link import GRAVITY_MPS2, Telemetry

WINDOW_S = 0.5
MEMORY_S = 120.0
PRIOR_VARIANCE = 0.02  # of velocity, in (m/s)², below which the slope is shrunk to zero
MOST_PER_S = 1.5


class DragEstimator:
    def __init__(self) -> None:
        self.per_s = 0.0  # deceleration for each m/s of speed
        self._first: Telemetry | None = None
        self._last_s, self._impulse_mps, self._travel_m = 0.0, 0j, 0j
        self._windows, self._mean_mps, self._mean_mps2 = 0, 0j, 0j
        self._variance = self._covariance = 0.0

    def update(self, seen: Telemetry) -> None:
        first, step_s, self._last_s = self._first, seen.stamp_s - self._last_s, seen.stamp_s
        w, x, y, z = seen.orientation
        upright = 1 - 2 * (x * x + y * y)
        level = abs(seen.climb_mps) < 1.0 and upright > 1e-3
        if first and level and 0 <= step_s < WINDOW_S and seen.resets == first.resets:
            tilt = complex(2 * (x * z + w * y), 2 * (y * z - w * x)) / upright
            self._impulse_mps += GRAVITY_MPS2 * tilt * step_s
            self._travel_m += seen.velocity_mps * step_s
            span_s = seen.stamp_s - first.stamp_s
            if span_s < WINDOW_S:
                return
            lost_mps = self._impulse_mps - (seen.velocity_mps - first.velocity_mps)
            self._fit(self._travel_m / span_s, lost_mps / span_s)
        self._first, self._impulse_mps, self._travel_m = seen, 0j, 0j

    def _fit(self, velocity_mps: complex, drag_mps2: complex) -> None:
        self._windows += 1
        weight = max(1 / self._windows, WINDOW_S / MEMORY_S)
        x, y = velocity_mps - self._mean_mps, drag_mps2 - self._mean_mps2
        self._mean_mps += weight * x
        self._mean_mps2 += weight * y
        self._variance = (1 - weight) * (self._variance + weight * abs(x) ** 2)
        self._covariance = (1 - weight) * (self._covariance + weight * (x.conjugate() * y).real)
        self.per_s = min(max(self._covariance / (self._variance + PRIOR_VARIANCE), 0.0), MOST_PER_S)
