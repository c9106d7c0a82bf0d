"""Steering along a dock's axis. The pose is the robot's in the dock's frame, so the axis is y = 0.

At the distance y from the axis, the robot takes the heading −atan(y / L). That distance then shrinks by the factor e
in each L metres.
"""

from __future__ import annotations

import math

from course_agv.control.tracking import turn_by
from course_agv.geometry import Pose, Velocity, wrap
from course_agv.settings.hardware import RobotSettings

_SHORTEST_L, _L_TIME = 0.1, 1.0  # L: metres at least, and seconds of driving
_STEEPEST = 0.9  # radians to the axis
_TURN_GAIN = 3.0  # 1/s
_TURN_FIRST = 0.25  # radians; with a larger error of its heading, the robot turns on the spot
_CLOSING, _CREEP = 1.2, 0.006  # near the end, the speed is so many times what is left, and so many m/s
_ON_THE_AXIS = 0.002  # metres


def along_the_axis(pose: Pose, end: float, gear: int, speed: float, robot: RobotSettings) -> Velocity:
    """Until x = `end`. `gear` is 1 to drive forwards, and −1 to reverse."""
    length, to_go = _length(speed), max(gear * (end - pose.x), 0.0)
    slope = min(max(math.atan(gear * pose.y / length), -_STEEPEST), _STEEPEST)
    error = wrap(-slope - pose.yaw)
    v = min(speed, _CLOSING * to_go + _CREEP, math.sqrt(robot.braking * to_go) + _CREEP)
    v *= gear * max(1 - (error / _TURN_FIRST) ** 2, 0.0)
    # The wanted heading changes as the robot nears the axis.
    change = -gear * v * math.sin(pose.yaw) * length / (length**2 + pose.y**2) if abs(slope) < _STEEPEST else 0.0
    return Velocity(v, change + min(turn_by(error, robot).w, _TURN_GAIN * error, key=abs))


def room_needed(pose: Pose, speed: float) -> float:
    """Metres along the axis in which the robot gets onto it."""
    steep = _length(speed) * math.tan(_STEEPEST)  # further from the axis than this, its heading is the steepest
    offset = abs(pose.y) + _ON_THE_AXIS
    return max(offset - steep, 0.0) / math.tan(_STEEPEST) + _length(speed) * math.log(min(offset, steep) / _ON_THE_AXIS)


def _length(speed: float) -> float:
    return max(_SHORTEST_L, _L_TIME * speed)
