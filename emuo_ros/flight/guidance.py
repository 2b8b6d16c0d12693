"""From trajectories and waypoints to the stream of setpoints."""

from emuo_ros.flight.drag import DragEstimator
from emuo_ros.flight.envelope import CRUISE_SHARE, Envelope
from emuo_ros.flight.follower import Follower
from emuo_ros.flight.link import TICK_S, Kinematics, Setpoint, Spot, Telemetry

TILT_LAG_S = 0.4  # so the vehicle is asked to lean for the drag that it will have by then


class Guidance:
    """Starts from the vehicle's own position and velocity, braking."""

    def __init__(
        self, now_s: float, seen: Telemetry, envelope: Envelope, drag: DragEstimator
    ) -> None:
        self._envelope, self._drag, self._seen = envelope, drag, seen
        age_s = now_s - seen.stamp_s
        across = Kinematics(seen.xy_m + seen.velocity_mps * age_s, seen.velocity_mps)
        up = Kinematics(seen.z_m + seen.climb_mps * age_s, seen.climb_mps)
        self.across = Follower(now_s, across, envelope.speed_mps, envelope.accel_mps2)
        self.up = Follower(now_s, up, envelope.climb_mps, envelope.vertical_accel_mps2)

    @property
    def spot(self) -> Spot:
        return Spot(self.across.motion.position_m, self.up.motion.position_m.real)

    @property
    def at_rest(self) -> bool:
        return self.across.at_rest and self.up.at_rest

    def brake(self) -> None:
        self.across.brake()
        self.up.brake()

    def go_to(self, goal: Spot) -> None:
        envelope, rising = self._envelope, goal.z_m > self.spot.z_m
        self.across.go_to(goal.xy_m, CRUISE_SHARE * envelope.speed_mps)
        self.up.go_to(goal.z_m, envelope.climb_mps if rising else envelope.sink_mps)

    def step(self, now_s: float, seen: Telemetry) -> Setpoint:
        last, self._seen = self._seen, seen
        if seen.resets != last.resets:
            step_s = seen.stamp_s - last.stamp_s
            self.across.shift(seen.xy_m - last.xy_m - last.velocity_mps * step_s)
            self.up.shift(seen.z_m - last.z_m - last.climb_mps * step_s)
        self._drag.update(seen)
        at_m, velocity_mps, accel_mps2 = self.across.step(now_s)
        # The autopilot holds each setpoint for a tick, so aim at the middle of that.
        at_m += velocity_mps * (TICK_S / 2)
        velocity_mps += accel_mps2 * (TICK_S / 2)
        accel_mps2 += self._drag.per_s * (velocity_mps + accel_mps2 * TILT_LAG_S)
        return Setpoint(Kinematics(at_m, velocity_mps, accel_mps2), self.up.step(now_s))
