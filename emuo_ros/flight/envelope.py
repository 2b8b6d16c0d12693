"""How fast a scenario has its vehicles move, and whether PX4 can do that."""

import math
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario

# PX4's defaults: MPC_XY_VEL_MAX, MPC_Z_VEL_MAX_UP, MPC_Z_VEL_MAX_DN and MPC_ACC_HOR_MAX.
PX4_SPEED_MPS, PX4_CLIMB_MPS, PX4_SINK_MPS, PX4_ACCEL_MPS2 = 12.0, 3.0, 1.5, 5.0
HEADROOM = 0.93  # of the vertical limits, so that PX4 can still correct an error
CRUISE_SHARE = 0.8  # of the speed limit, on a route
LOWEST_ALTITUDE_M = 3.0


class Envelope(NamedTuple):
    speed_mps: float
    accel_mps2: float
    climb_mps: float
    sink_mps: float
    vertical_accel_mps2: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Envelope":
        speed_mps, accel_mps2 = scenario.uavs.max_speed_mps, scenario.uavs.max_accel_mps2
        if accel_mps2 is None:  # the peak of a cubic from rest to rest within one slot
            accel_mps2 = 4 * speed_mps / scenario.slot_s
        scale = max(speed_mps / PX4_SPEED_MPS, 1.0)  # above 1 only on the mock
        climb_mps, sink_mps = HEADROOM * scale * PX4_CLIMB_MPS, HEADROOM * scale * PX4_SINK_MPS
        return cls(speed_mps, accel_mps2, climb_mps, sink_mps, 1.5 * scale)


def require_flyable(scenario: Scenario) -> None:
    """Raise `InputError` unless a multicopter with PX4's default limits can fly the scenario."""
    uavs, envelope, causes = scenario.uavs, Envelope.of(scenario), []
    if envelope.speed_mps > PX4_SPEED_MPS:
        causes.append(f"uavs.max_speed_mps is {uavs.max_speed_mps:g}, above {PX4_SPEED_MPS:g}")
    if envelope.accel_mps2 > PX4_ACCEL_MPS2:
        given = uavs.max_accel_mps2 or math.inf
        value = f"{given:g}" if given < math.inf else f"null, which needs {envelope.accel_mps2:g}"
        causes.append(f"uavs.max_accel_mps2 is {value}, above {PX4_ACCEL_MPS2:g}")
    if uavs.altitude_m < LOWEST_ALTITUDE_M:
        causes.append(f"uavs.altitude_m is {uavs.altitude_m:g}, below {LOWEST_ALTITUDE_M:g}")
    if uavs.count > 1 and uavs.min_separation_m == 0:
        causes.append("uavs.min_separation_m is 0")
    if causes:
        raise InputError(
            f"PX4 cannot fly this scenario: {'; '.join(causes)}. "
            "Start from the `field` preset, or use the mock."
        )
