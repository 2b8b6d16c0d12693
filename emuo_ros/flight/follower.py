"""A reference that never jumps, whatever trajectories it is given and whenever they come.

PX4 does not smooth its setpoints. So the reference is the trajectory plus an offset, which takes
up any step in position or velocity when the trajectory changes, and then dies away within the
limits. While trajectories join and arrive in time, the offset stays zero.
"""

import math

from emuo_ros.flight.link import Motion
from emuo_ros.flight.trajectory import Trajectory

SPARE_SPEED, SPARE_ACCEL = 1.1, 1.2  # times the limits, to catch up with a plan that is at them


def capped(vector: complex, most: float) -> complex:
    size = abs(vector)
    return vector * (most / size) if size > most else vector


class Follower:
    def __init__(self, now_s: float, motion: Motion, speed_mps: float, accel_mps2: float) -> None:
        self.motion, self._now_s = motion, now_s
        self._speed_mps, self._accel_mps2 = speed_mps, accel_mps2
        self._gain_hz = max(math.sqrt(accel_mps2 / 3), 1.0)
        self.brake()

    @property
    def at_rest(self) -> bool:
        done = self._next is None and self._now_s >= self.trajectory.end_s
        return done and abs(self._offset_m) < 0.05 and abs(self._drift_mps) < 0.05

    def follow(self, trajectory: Trajectory) -> None:
        """Take this trajectory from its start, or from now if that has passed."""
        if self._next is not None and self._next.start_s < trajectory.start_s:
            self._next, self._after = self._next, trajectory
        else:
            self._next, self._after = trajectory, None

    def brake(self) -> None:
        self.trajectory = Trajectory.braking(self._now_s, self.motion, self._accel_mps2)
        self._next: Trajectory | None = None
        self._after: Trajectory | None = None
        self._offset_m = self._drift_mps = 0j

    def go_to(self, goal_m: complex, speed_mps: float) -> None:
        from_m = self.motion.position_m
        self.follow(Trajectory.straight(self._now_s, from_m, goal_m, speed_mps, self._accel_mps2))

    def shift(self, jump_m: complex) -> None:
        """Move with a jump of the position estimate, and then ease back onto the trajectory."""
        self._offset_m += jump_m
        self.motion = self.motion._replace(position_m=self.motion.position_m + jump_m)

    def step(self, now_s: float) -> Motion:
        while self._next is not None and self._next.start_s <= now_s:
            switch_s = max(self._next.start_s, self._now_s)
            old, new = self.trajectory.at(switch_s), self._next.at(switch_s)
            self._offset_m += old.position_m - new.position_m
            self._drift_mps += old.velocity_mps - new.velocity_mps
            self.trajectory, self._next, self._after = self._next, self._after, None
        step_s, self._now_s = now_s - self._now_s, now_s
        self.motion = self.trajectory.at(now_s)
        if abs(self._offset_m) + abs(self._drift_mps) > 1e-6:
            self.motion = self._catch_up(self.motion, step_s)
        return self.motion

    def _catch_up(self, target: Motion, step_s: float) -> Motion:
        far_m = abs(self._offset_m)
        closing_mps = min(self._gain_hz * far_m, math.sqrt(self._accel_mps2 * far_m))
        wanted_mps = target.velocity_mps - capped(self._offset_m * 1e6, closing_mps)
        wanted_mps = capped(wanted_mps, SPARE_SPEED * self._speed_mps)
        behind_mps = wanted_mps - target.velocity_mps - self._drift_mps
        settle_s = max(0.25 / self._gain_hz, step_s)  # critically damped
        most_mps2 = max(SPARE_ACCEL * self._accel_mps2, abs(target.accel_mps2))
        accel_mps2 = capped(target.accel_mps2 + behind_mps / settle_s, most_mps2)
        change_mps = (accel_mps2 - target.accel_mps2) * step_s
        self._offset_m += (self._drift_mps + change_mps / 2) * step_s
        self._drift_mps += change_mps
        return Motion(
            target.position_m + self._offset_m, target.velocity_mps + self._drift_mps, accel_mps2
        )
