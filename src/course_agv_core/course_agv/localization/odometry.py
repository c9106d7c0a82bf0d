"""Dead reckoning from wheel encoders and a gyro."""

from __future__ import annotations

import math

from course_agv.geometry import ORIGIN, STOP, Pose, Velocity, wrap
from course_agv.settings.hardware import RobotSettings

_AT_REST = 2e-3  # m/s and rad/s, added
_GYRO_TIMEOUT = 0.2  # seconds
_IMPOSSIBLE = 50.0  # m/s or rad/s


class Odometry:
    """Starts at the origin. Only the IMU's turn rate is used, so where its yaw has its zero does not matter."""

    def __init__(self, robot: RobotSettings) -> None:
        self._robot = robot
        # Plain tuples, as they are written a hundred times a second and seldom read.
        self._pose: tuple[float, float, float] = ORIGIN
        self._velocity: tuple[float, float] = STOP
        self._last: tuple[float, float, float] | None = None
        self._turn_rate, self._gyro_at = 0.0, -math.inf

    @property
    def pose(self) -> Pose:
        x, y, yaw = self._pose
        return Pose(x, y, wrap(yaw))

    @property
    def velocity(self) -> Velocity:
        return Velocity(*self._velocity)

    def gyro(self, stamp: float, turn_rate: float) -> None:
        if abs(turn_rate) < _IMPOSSIBLE:
            self._turn_rate, self._gyro_at = turn_rate, stamp

    def wheels(self, stamp: float, left: float, right: float) -> bool:
        """Take the wheels' angles in radians. False if the reading was dropped."""
        last = self._last
        if not math.isfinite(stamp + left + right) or (last and stamp == last[0]):
            return False
        self._last = stamp, left, right
        if last is None or stamp < last[0]:
            self._pose, self._velocity = ORIGIN, STOP  # a clock that goes back means a world that starts again
            return True
        dt, robot = stamp - last[0], self._robot
        left, right = (left - last[1]) * robot.wheel_radius / dt, (right - last[2]) * robot.wheel_radius / dt
        v, w = (left + right) / 2, (right - left) / robot.track
        if not (abs(v) < _IMPOSSIBLE and abs(w) < _IMPOSSIBLE):
            return False
        # While the wheels rest, all that the gyro reads is its own bias.
        if abs(stamp - self._gyro_at) < _GYRO_TIMEOUT and abs(v) + abs(w) > _AT_REST:
            w = self._turn_rate
        (x, y, yaw), self._velocity = self._pose, (v, w)
        heading = yaw + w * dt / 2  # on average, during this step
        self._pose = x + v * dt * math.cos(heading), y + v * dt * math.sin(heading), yaw + w * dt
        return True
