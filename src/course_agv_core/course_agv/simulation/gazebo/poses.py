"""From the poses that Gazebo sends at every physics step to the robot's state."""

from __future__ import annotations

import math
from typing import Any, Iterable, NamedTuple

import numpy as np

from course_agv.geometry import STOP, Pose, Velocity, wrap, yaw_from
from course_agv.simulation.interface import Placement

_LEAP = 0.02  # metres or radians more than driving explains; such a robot has been put somewhere else
_HARDEST = 30.0  # m/s² or rad/s²
_AT_THE_START = 0.05  # metres or radians


class RobotState(NamedTuple):
    placement: Placement
    velocity: Velocity
    wheel_angles: tuple[float, float]
    wheel_speeds: tuple[float, float]


class RobotTracker:
    """Gazebo sends no speeds and no joint angles, so they are taken from one physics step to the next."""

    def __init__(self, model: str, start: Pose) -> None:
        self._names = [model, *(f"{model}::course_agv__{side}_wheel" for side in ("left", "right"))]
        self._start = self._pose = start
        self.times_put_back = 0  # at its start, while the clock ran on
        self.time: float | None = None
        self._newest: Any = None  # the model's Pose message
        self._velocity, self._spins, self._angles, self._speeds = STOP, (0.0, 0.0), (0.0, 0.0), (0.0, 0.0)

    def update(self, time: float, moved: Iterable[Any]) -> None:
        """Take the poses of one message. Between two steps, Gazebo sends the time again, without the robot."""
        poses = {pose.name: pose for pose in moved}
        if time == self.time or not all(name in poses for name in self._names):
            return
        dt, self.time, self._newest = -math.inf if self.time is None else time - self.time, time, poses[self._names[0]]
        before, self._pose = self._pose, _planar(self._newest)
        left, right = (poses[wheel].orientation for wheel in self._names[1:])
        spun, self._spins = self._spins, (2 * math.atan2(left.y, left.w), 2 * math.atan2(right.y, right.w))
        turn = wrap(self._pose.yaw - before.yaw)
        driven = (2 * (abs(self._velocity.v) + abs(self._velocity.w)) + _HARDEST * dt) * dt  # at most
        if dt < 0 or self._pose.separation(before) > _LEAP + driven:
            self._velocity, self._speeds = STOP, (0.0, 0.0)
            self.times_put_back += dt > 0 and self._pose.separation(self._start) < _AT_THE_START + driven
            return
        heading = before.yaw + turn / 2
        ahead = (self._pose.x - before.x) * math.cos(heading) + (self._pose.y - before.y) * math.sin(heading)
        self._velocity = Velocity(ahead / dt, turn / dt)
        # Of the turns that end at this angle, the one nearest to the last speed's: messages can be lost.
        turns = [speed * dt + wrap(new - old - speed * dt) for new, old, speed in zip(self._spins, spun, self._speeds)]
        self._angles = self._angles[0] + turns[0], self._angles[1] + turns[1]
        self._speeds = turns[0] / dt, turns[1] / dt

    def state(self) -> RobotState:
        placement = Placement.of(self._start) if self._newest is None else _placement(self._newest)
        return RobotState(placement, self._velocity, self._angles, self._speeds)


def seconds(stamp: Any) -> float:
    return round(float(stamp.sec + stamp.nsec / 1e9), 6)


def vector(message: Any) -> np.ndarray:
    return np.array((message.x, message.y, message.z))


def pose_fields(x: float, y: float, z: float, yaw: float) -> dict[str, Any]:
    """Of a Pose message."""
    return {
        "position": {"x": x, "y": y, "z": z},
        "orientation": {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)},
    }


def _placement(pose: Any) -> Placement:
    q = pose.orientation
    return Placement(vector(pose.position), np.array((q.w, q.x, q.y, q.z)))


def _planar(pose: Any) -> Pose:
    return Pose(pose.position.x, pose.position.y, yaw_from(pose.orientation))
