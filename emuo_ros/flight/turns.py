"""Turns by the clock, for vehicles that cannot hear each other and so cannot claim routes.

The swarm's clock is cut into turns, which go round the vehicles by their ids. A vehicle may use its
own turns and those of every vehicle that it hears, so two that do not hear each other never have
the same. It sets out only if it will be down before a turn that it may not use.
"""

import functools
import itertools
import math
from collections.abc import Collection, Sequence

from emuo_ros.flight.envelope import CRUISE_SHARE, Envelope
from emuo_ros.flight.layers import layers_m
from emuo_ros.flight.link import Spot
from emuo_ros.flight.routes import Routes
from emuo_ros.model.scenario import Scenario

SETTLE_S, TOUCHDOWN_S = 3.0, 15.0  # after each leg, and for the autopilot's own landing
DETOUR = 1.2  # a turn is long enough for this times the area's diagonal
SETTING_OUT_S = 5.0  # at least this much of the start of its own turn is open to any route


class Turns:
    def __init__(self, scenario: Scenario) -> None:
        self._count, self._envelope = scenario.uavs.count, Envelope.of(scenario)
        area, ground = scenario.area, scenario.site.ground
        lowest_m = float(ground.low_m.min()) if ground else 0.0
        far_m = complex(DETOUR * math.hypot(area.width_m, area.height_m))
        layer_m = max(layers_m(scenario, Spot(0j, float(ground.high_m.max()) if ground else 0.0)))
        corners = (0j, scenario.uavs.altitude_m), (0j, layer_m), (far_m, layer_m), (far_m, lowest_m)
        self.length_s = self.flight_s([Spot(*corner) for corner in corners]) + SETTING_OUT_S
        self.way_home = functools.lru_cache(maxsize=self._count)(Routes(scenario).home)

    def flight_s(self, path: Sequence[Spot]) -> float:
        """A generous time for flying along it, and landing."""
        limits, time_s = self._envelope, TOUCHDOWN_S
        for start, end in itertools.pairwise(path):
            rise_m, across_m = end.z_m - start.z_m, abs(end.xy_m - start.xy_m)
            time_s += SETTLE_S + max(rise_m / limits.climb_mps, -rise_m / limits.sink_mps)
            if across_m:
                speed_mps = CRUISE_SHARE * limits.speed_mps
                time_s += across_m / speed_mps + speed_mps / limits.accel_mps2
        return time_s

    def first_closed(
        self, path: Sequence[Spot], now_s: float, usable: Collection[int]
    ) -> int | None:
        """The vehicle whose turn would be on, if one set out now and may use only those turns."""
        down_s = now_s + min(self.flight_s(path), self.length_s - SETTING_OUT_S)
        owners = (int(time_s // self.length_s) % self._count for time_s in (now_s, down_s))
        return next((k for k in owners if k not in usable), None)
