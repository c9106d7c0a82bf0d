"""The last check before the wheels, whichever controller is driving: can the robot still stop?"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.control.footprint import gap_at
from course_agv.control.kinematics import approach
from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings

_CHECK_EVERY = 0.01  # metres that a corner moves between two checked poses


def can_stop(velocity: Velocity, obstacles: np.ndarray, settings: Settings) -> bool:
    """Whether the robot can hold `velocity` while it reacts, brake along that arc, and keep its margin.

    `obstacles` (N, 2) are in the robot's frame. A robot that is inside the margin may come no nearer.
    """
    robot = settings.robot
    braking = max(abs(velocity.v) / robot.max_accel, abs(velocity.w) / robot.max_turn_accel)
    seconds = settings.safety.reaction_time + 1 / settings.laser.rate + braking / 2
    margin = settings.safety.margin + settings.safety.margin_time * abs(velocity.v)
    return arc_is_free(obstacles, velocity.v * seconds, velocity.w * seconds, *robot.half_size, margin)


def filtered(command: Velocity, current: Velocity, obstacles: np.ndarray, settings: Settings) -> Velocity:
    """`command` if it is safe; else the mildest braking that is; else the hardest."""
    if can_stop(command, obstacles, settings):
        return command
    braked = approach(current, STOP, settings.robot, 1 / settings.controller.rate)
    slower = Velocity((command.v + braked.v) / 2, (command.w + braked.w) / 2)
    for option in (slower, Velocity(braked.v, command.w), Velocity(command.v, braked.w)):
        if can_stop(option, obstacles, settings):
            return option
    return braked


@compiled
def arc_is_free(
    obstacles: np.ndarray, distance: float, turn: float, half_length: float, half_width: float, margin: float
) -> bool:
    """Sweep the footprint `distance` metres forward while it turns by `turn` radians."""
    radius = math.hypot(half_length, half_width)
    near = obstacles[obstacles[:, 0] ** 2 + obstacles[:, 1] ** 2 < (abs(distance) + radius + margin) ** 2]
    least = max(min(margin, gap_at(near, 0.0, 0.0, 0.0, half_length, half_width) - 1e-6), 0.0)
    steps = int((abs(distance) + abs(turn) * radius) / _CHECK_EVERY) + 1
    x = y = 0.0
    for step in range(steps):
        x += distance / steps * math.cos(turn * (step + 0.5) / steps)
        y += distance / steps * math.sin(turn * (step + 0.5) / steps)
        if gap_at(near, x, y, turn * (step + 1) / steps, half_length, half_width) <= least:
            return False
    return True
