"""Dead reckoning from wheel encoders and a gyro."""

from __future__ import annotations

import math

from course_agv.control.kinematics import from_wheels
from course_agv.geometry import ORIGIN, STOP, Pose, Velocity, all_finite
from course_agv.settings.hardware import RobotSettings

_AT_REST = 2e-3  # m/s and rad/s, added
_GYRO_TIMEOUT = 0.2  # seconds
_IMPOSSIBLE = 50.0  # m/s or rad/s


class Odometry:
    """Starts at the origin. Only the IMU's turn rate is used, so where its yaw has its zero does not matter."""

    def __init__(self, robot: RobotSettings) -> None:
        self._robot = robot
        self.pose: Pose = ORIGIN
        self.velocity: Velocity = STOP
        self._last: tuple[float, float, float] | None = None
        self._turn_rate, self._gyro_at = 0.0, -math.inf

    def gyro(self, stamp: float, turn_rate: float) -> None:
        if abs(turn_rate) < _IMPOSSIBLE:
            self._turn_rate, self._gyro_at = turn_rate, stamp

    def wheels(self, stamp: float, left: float, right: float) -> bool:
        """Take the wheels' angles in radians. False if the reading was dropped."""
        if not all_finite(stamp, left, right) or (self._last and stamp == self._last[0]):
            return False
        last, self._last = self._last, (stamp, left, right)
        if last is None or stamp < last[0]:
            self.pose, self.velocity = ORIGIN, STOP  # a clock that goes back means a world that starts again
            return True
        dt = stamp - last[0]
        v, w = from_wheels((left - last[1]) / dt, (right - last[2]) / dt, self._robot)
        if not max(abs(v), abs(w)) < _IMPOSSIBLE:
            return False
        # While the wheels rest, all that the gyro reads is its own bias.
        if abs(stamp - self._gyro_at) < _GYRO_TIMEOUT and abs(v) + abs(w) > _AT_REST:
            w = self._turn_rate
        self.velocity = Velocity(v, w)
        self.pose = self.pose.compose(Pose(v * dt * math.cos(w * dt / 2), v * dt * math.sin(w * dt / 2), w * dt))
        return True
