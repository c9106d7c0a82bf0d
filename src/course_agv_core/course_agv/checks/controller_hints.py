"""Which mistake explains a controller's behaviour. It is shown a few simple paths, and its commands are compared."""

from __future__ import annotations

import math

import numpy as np

from course_agv.checks.finding import Finding, hint_for_error
from course_agv.control.interface import Controller, Situation
from course_agv.control.kinematics import approach, clamp
from course_agv.control.plugin import PluginController
from course_agv.errors import PluginError
from course_agv.geometry import STOP, Pose, Velocity, all_finite
from course_agv.navigation.follower import CONTROLLERS
from course_agv.settings import Settings

_AHEAD, _LEFT, _RIGHT = 0.0, 0.6, -0.6  # the directions of the paths, in radians
_DIRECTIONS = _AHEAD, _LEFT, _RIGHT, 1.5, 3.0
_LENGTH, _CYCLES = 2.3, 25  # metres; and cycles, in which the velocity settles
_FAR_TOO_FAST, _FAR_TOO_SHARP = 3, 10  # times the limits. A plain proportional controller exceeds them by less.
_NEARLY_ZERO = 0.03  # m/s and rad/s


def controller_of(settings: Settings) -> Controller:
    return CONTROLLERS.get(settings.controller.name, PluginController)(settings)


def gives_valid_commands(settings: Settings, seed: int) -> Finding | None:
    robot = settings.robot
    try:
        commands = np.array([_commands(settings, seed, direction) for direction in _DIRECTIONS])
    except PluginError as error:
        return Finding(str(error), hint_for_error(str(error)))
    if not np.isfinite(commands).all():
        hint = "Look for a division by zero, and for the mean or the minimum of an empty array."
        return Finding("a command is not a finite number", hint)
    speed, turn_rate = np.abs(commands).max(axis=(0, 1))
    limits = "The command is far over the limits. Keep it within settings.robot.max_speed and max_turn_rate."
    if speed > _FAR_TOO_FAST * robot.max_speed:
        fault = f"a speed of {speed:.3g} m/s was commanded, and the limit is {robot.max_speed:g} m/s"
        return Finding(fault, by_probes(settings, seed) or limits)
    if turn_rate > _FAR_TOO_SHARP * robot.max_turn_rate:
        fault = f"a turn rate of {turn_rate:.3g} rad/s was commanded, and the limit is {robot.max_turn_rate:g} rad/s"
        return Finding(fault, f"This looks like degrees. All angles and turn rates are in radians. {limits}")
    return None


def by_probes(settings: Settings, seed: int) -> str:
    try:
        ahead, left, right = (_commands(settings, seed, direction)[-1] for direction in (_AHEAD, _LEFT, _RIGHT))
    except PluginError:
        return ""
    if left.v > _NEARLY_ZERO > -_NEARLY_ZERO > right.v and abs(ahead.v) < ahead.w:
        return "The speed and the turn rate are swapped. Return (speed, turn rate)."
    if abs(ahead.w) > 0.3 * settings.robot.max_turn_rate:
        return "The robot turns although the path is straight ahead. x is ahead and y is left, so use atan2(y, x)."
    if left.w < -_NEARLY_ZERO < _NEARLY_ZERO < right.w:
        return "The robot turns away from the path. A positive turn rate turns to the left, where y is positive."
    if 0 < left.w < 2 * _NEARLY_ZERO and right.w < 0:
        return "The turn rate is very small. Angles are in radians already, so do not convert them from degrees."
    if max(abs(left.w), abs(right.w)) < _NEARLY_ZERO:
        return "The robot does not turn towards the path. Compute the turn rate from a point of situation.path."
    if ahead.v < _NEARLY_ZERO:
        return "The robot does not drive forward, although the path is straight ahead and free."
    return ""


def _commands(settings: Settings, seed: int, direction: float) -> list[Velocity]:
    """For a straight path on an empty floor. The situation stays the same, but for the velocity."""
    controller, rng, velocity, commands = controller_of(settings), np.random.default_rng(seed), STOP, []
    along = np.linspace(0, _LENGTH, math.ceil(_LENGTH / 0.1) + 1)
    path = Pose(0, 0, direction).to_parent(np.column_stack((along, 0 * along)))
    far_wall = np.column_stack((np.linspace(-3, 3, 61), np.full(61, -4.0)))
    for _ in range(_CYCLES):
        commands.append(controller.command(Situation(velocity, path, _LENGTH, far_wall), rng))
        if all_finite(*commands[-1]):
            velocity = approach(
                velocity, clamp(commands[-1], settings.robot), settings.robot, 1 / settings.controller.rate
            )
    return commands
