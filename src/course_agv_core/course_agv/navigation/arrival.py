"""The last turn, on the spot, to the goal's heading."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.safety import arc_is_free
from course_agv.geometry import Velocity
from course_agv.settings import Settings


def turn_on_the_spot(error: float, current: Velocity, obstacles: np.ndarray, settings: Settings) -> Velocity:
    """The velocity that turns the robot by `error` radians, the long way round if the short one is blocked."""
    robot = settings.robot
    ways = [error, error - math.copysign(math.tau, error)]
    if abs(error) > 2.5 and current.w * error < 0:
        ways.reverse()  # about a half turn either way: keep going as begun
    free = (way for way in ways if arc_is_free(obstacles, 0.0, way, *robot.half_size, settings.safety.margin))
    angle = next(free, ways[0])
    rate = min(robot.max_turn_rate, math.sqrt(robot.max_turn_accel * abs(angle)), 3 * abs(angle))
    return Velocity(0.0, math.copysign(rate, angle))
