"""The mock vehicle: a point mass under PX4's position controller, behind the same `Link` as PX4.

The gains and limits are PX4's defaults, and the drag is that of its SIH quadcopter. The lag of the
attitude loop is fitted to a 20 m step flown in SIH. A scenario that asks for more than `field` does
gets a vehicle that is stronger and quicker in proportion, so that it strays about as many metres.
"""

import math
import random

import numpy as np

from emuo_ros.flight.envelope import PX4_CLIMB_MPS, PX4_SINK_MPS, PX4_SPEED_MPS, Envelope
from emuo_ros.flight.follower import capped
from emuo_ros.flight.link import (
    GRAVITY_MPS2,
    TICK_S,
    Kinematics,
    Quaternion,
    Request,
    Setpoint,
    Spot,
    Telemetry,
)
from emuo_ros.flight.offboard import RETURN_AFTER_S, Offboard
from emuo_ros.flight.right_of_way import Traffic
from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario

POSITION_GAIN_HZ = 0.95  # MPC_XY_P
VELOCITY_P_HZ, VELOCITY_I_HZ2, VELOCITY_D = 1.8, 0.4, 0.2  # MPC_XY_VEL_{P,I,D}_ACC
DRAG_HZ = 1.0  # SIH_KDV over SIH_MASS
ATTITUDE_GAIN_HZ, RATE_LAG_S = 2.7, 0.2  # fitted
CLIMB_LAG_S = 0.25
TOUCHDOWN_MPS = 0.7  # MPC_LAND_SPEED
HOLD_ACCEL_MPS2 = 3.0  # MPC_ACC_HOR
OFFBOARD_LOSS_S = 1.0  # COM_OF_LOSS_T
STEP_S = 0.05
NOISE_MEMORY_S = 5.0  # a position estimate wanders, and does not jitter


class Airframe:
    """The motion alone. Its attributes are the truth."""

    def __init__(self, scenario: Scenario, xy_m: complex, z_m: float) -> None:
        self.xy_m, self.z_m, self.velocity_mps, self.climb_mps = xy_m, z_m, 0j, 0.0
        self.wind_mps, self._buildings = 0j, scenario.site.map
        self._terrain = scenario.site.ground
        self.z_m = max(z_m, self.ground_m())
        self._thrust_mps2 = self._accel_mps2 = self._integral_mps2 = self._jerk_mps3 = 0j
        envelope = Envelope.of(scenario)
        self._faster = max(envelope.speed_mps / 10, 1.0)
        self.stronger = max(envelope.accel_mps2 / 3, self._faster)
        self._quicker = math.sqrt(self.stronger)

    @property
    def orientation(self) -> Quaternion:
        """Facing east, and tilted along its thrust."""
        tilt = self._thrust_mps2 / GRAVITY_MPS2
        w = 1 + math.hypot(1, abs(tilt))
        norm = math.hypot(w, abs(tilt))
        return w / norm, -tilt.imag / norm, tilt.real / norm, 0.0

    def ground_m(self) -> float:
        """What is below it: a roof, or the ground. Walls do not stop it."""
        ground_m = self._terrain.under_m(self.xy_m) if self._terrain else 0.0
        if self._buildings is None:
            return ground_m
        xy_m = np.array([[self.xy_m.real, self.xy_m.imag]])
        return ground_m + float(self._buildings.height_map.at(xy_m)[0])

    def fly(self, setpoint: Setpoint, duration_s: float) -> None:
        steps = max(math.ceil(duration_s * self._quicker / STEP_S - 0.01), 1)
        step_s, quicker = duration_s / steps, self._quicker
        at_m, feed_mps, feed_mps2 = setpoint.across
        most_mps, most_mps2 = PX4_SPEED_MPS * self._faster, GRAVITY_MPS2 * self.stronger
        turn = 1 - math.exp(-step_s * quicker / RATE_LAG_S)
        drag_hz = DRAG_HZ / self._faster
        for step in range(steps):
            # The setpoint is for the middle of a tick, in which a fast vehicle goes a long way.
            aim_m = at_m + feed_mps * (min(step * step_s, TICK_S) - TICK_S / 2)
            wanted_mps = POSITION_GAIN_HZ * quicker * (aim_m - self.xy_m) + feed_mps
            error_mps = capped(wanted_mps, most_mps) - self.velocity_mps
            wanted_mps2 = VELOCITY_P_HZ * quicker * error_mps + self._integral_mps2 + feed_mps2
            wanted_mps2 -= VELOCITY_D * self._accel_mps2
            allowed_mps2 = capped(wanted_mps2, most_mps2)
            error_mps -= (wanted_mps2 - allowed_mps2) * 2 / (VELOCITY_P_HZ * quicker)  # anti-windup
            self._integral_mps2 += VELOCITY_I_HZ2 * self.stronger * error_mps * step_s
            self._thrust_mps2 += self._jerk_mps3 * step_s
            wanted_mps3 = ATTITUDE_GAIN_HZ * quicker * (allowed_mps2 - self._thrust_mps2)
            self._jerk_mps3 += turn * (wanted_mps3 - self._jerk_mps3)
            self._accel_mps2 = self._thrust_mps2 - drag_hz * (self.velocity_mps - self.wind_mps)
            self.xy_m += (self.velocity_mps + self._accel_mps2 * step_s / 2) * step_s
            self.velocity_mps += self._accel_mps2 * step_s
        self._climb(setpoint.up, duration_s)

    def _climb(self, up: Kinematics, duration_s: float) -> None:
        wanted_mps = up.position_m.real - self.z_m + up.velocity_mps.real
        wanted_mps = min(
            max(wanted_mps, -PX4_SINK_MPS * self._faster), PX4_CLIMB_MPS * self._faster
        )
        self.climb_mps += (wanted_mps - self.climb_mps) * min(duration_s / CLIMB_LAG_S, 1.0)
        self.z_m += self.climb_mps * duration_s
        if self.climb_mps <= 0 and self.z_m <= (ground_m := self.ground_m()):
            self.z_m, self.climb_mps, self.velocity_mps = ground_m, 0.0, 0j
            self._thrust_mps2 = self._integral_mps2 = self._jerk_mps3 = 0j


class MockVehicle:
    """An autopilot that holds its position when setpoints stop, as with COM_OBL_RC_ACT 5.

    Faults are attributes, to be set at any time: `airframe.wind_mps`, `noise_m`, `connected`,
    `has_fix`, `battery_share`, `failure`, and `mode` for a pilot's takeover.
    """

    def __init__(
        self, scenario: Scenario, xy_m: complex, airborne: bool = False, seed: int = 0
    ) -> None:
        z_m = scenario.uavs.altitude_m if airborne else -math.inf  # which puts it on the ground
        self.airframe = Airframe(scenario, xy_m, z_m)
        self.armed, self.mode = airborne, "offboard" if airborne else "hold"
        self.noise_m = 0.0  # standard deviation of the position estimate, on each horizontal axis
        self.connected = self.has_fix = True
        self.said_armed: bool | None = None
        self.booted_s = -math.inf
        self.battery_share = math.nan
        self.failure = False  # one that the autopilot answers with a failsafe
        self.problem, self.refusal = "the link to the autopilot is lost", ""
        self.home = Spot(xy_m, self.airframe.ground_m())
        self._random = random.Random(seed)
        self._error_m = 0j
        self._setpoint = Setpoint(Kinematics(xy_m), Kinematics(self.airframe.z_m))
        self._now_s: float | None = None
        self._unheard_s, self._steering = 0.0 if airborne else math.inf, airborne

    def read(self, now_s: float) -> Telemetry | None:
        """Also moves the vehicle on to `now_s`. Of a jump in time it flies only a second."""
        passed_s = 0.0 if self._now_s is None else min(max(now_s - self._now_s, 0.0), 1.0)
        self._now_s, body = now_s, self.airframe
        steps = math.ceil(passed_s / TICK_S - 0.01)
        for _ in range(steps):
            self._advance(passed_s / steps)
        self.said_armed = self.armed if self.connected else None
        self.problem = (
            "it has lost its GNSS fix" if self.connected else "the link to the autopilot is lost"
        )
        if not (self.connected and self.has_fix):
            return None
        failsafe = self._in_failsafe()
        return Telemetry(
            now_s,
            body.xy_m + self._error_m,
            body.z_m,
            body.velocity_mps,
            body.climb_mps,
            body.orientation,
            self.armed,
            "hold" if failsafe else self.mode,
            failsafe,
            self.home,
            self.battery_share,
            self.battery_share < 0.15,  # BAT_LOW_THR
        )

    def send(self, setpoint: Setpoint) -> None:
        if self.connected:
            self._unheard_s = 0.0
            if self.mode == "offboard" and not self.failure:
                self._setpoint, self._steering = setpoint, True

    def request(self, request: Request) -> None:
        if not self.connected:
            return
        if request is Request.ARM:
            self.armed, self.home = True, Spot(self.airframe.xy_m, self.airframe.z_m)
        else:
            self.mode = "offboard" if request is Request.OFFBOARD else request.value
            self.failure = self.failure and request is not Request.LAND  # as a change of mode does

    def place(self, spot: Spot) -> None:
        """Put it at rest somewhere else, as if a pilot had flown it there."""
        self.airframe.xy_m, self.airframe.z_m, self.airframe.velocity_mps = *spot, 0j
        self._steering = True

    def _in_failsafe(self) -> bool:
        lost = self.mode == "offboard" and self._unheard_s > OFFBOARD_LOSS_S + TICK_S
        return self.armed and (lost or self.failure)

    def _advance(self, step_s: float) -> None:
        body = self.airframe
        self._unheard_s += step_s
        if self.noise_m or self._error_m:
            kept, gauss = math.exp(-step_s / NOISE_MEMORY_S), self._random.gauss
            fresh_m = self.noise_m * math.sqrt(1 - kept**2)
            self._error_m = kept * self._error_m + complex(gauss(0, fresh_m), gauss(0, fresh_m))
        if not self.armed:
            return
        if self.mode != "offboard" or self._in_failsafe():
            self._fly_itself(step_s)
        (at_m, *feed), up = self._setpoint  # it steers by its estimate
        body.fly(Setpoint(Kinematics(at_m - self._error_m, *feed), up), step_s)
        if self.mode == "land" and body.z_m == body.ground_m():
            self.armed, self.mode = False, "hold"

    def _fly_itself(self, step_s: float) -> None:
        body = self.airframe
        (at_m, velocity_mps, _), (z_m, _, _) = self._setpoint
        if self._steering:
            at_m, velocity_mps, z_m = body.xy_m + self._error_m, body.velocity_mps, body.z_m
            self._steering = False
        slowing_mps = capped(velocity_mps, HOLD_ACCEL_MPS2 * body.stronger * step_s)
        across = Kinematics(at_m + velocity_mps * step_s, velocity_mps - slowing_mps)
        up = Kinematics(body.z_m, -TOUCHDOWN_MPS) if self.mode == "land" else Kinematics(z_m)
        self._setpoint = Setpoint(across, up)


def mock_fleet(
    scenario: Scenario,
    start_xy_m: Floats,
    airborne: bool = True,
    return_after_s: float = RETURN_AFTER_S,
) -> list[tuple[MockVehicle, Offboard]]:
    """A vehicle at each of `[uavs, 2]` with its state machine.

    All hear each other, unless there is a backhaul. Then each has a `Traffic` of its own to fill.
    """
    shared, fleet = Traffic(scenario), []
    for uav, (x_m, y_m) in enumerate(start_xy_m):
        vehicle = MockVehicle(scenario, complex(x_m, y_m), airborne, scenario.seed * 1000 + uav)
        traffic = Traffic(scenario) if scenario.backhaul else shared
        machine = Offboard(uav, vehicle, scenario, traffic, return_after_s=return_after_s)
        machine.mission.expects_plans = not airborne  # the controller may still be starting
        fleet.append((vehicle, machine))
    return fleet
