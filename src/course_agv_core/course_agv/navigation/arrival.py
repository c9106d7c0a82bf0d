"""Ending a drive: the last turn to the goal's heading, and whether it is safe to stand there."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.interface import Situation
from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import BEHIND, turn_by
from course_agv.geometry import Velocity
from course_agv.settings import Settings

_WARNING = 3.0  # seconds
_WAVERING = 1.6  # times the tolerance
_PERSONAL_SPACE = 0.25  # metres


def turn_on_the_spot(error: float, current: Velocity, safety: SafetyFilter) -> Velocity:
    """The velocity that turns the robot by `error` radians, the long way round if the short one is blocked."""
    ways = [error, error - math.copysign(math.tau, error)]
    if abs(error) > BEHIND and current.w * error < 0:
        ways.reverse()  # about a half turn either way: keep going as begun
    free = (way for way in ways if safety.is_free(0.0, way))
    return turn_by(next(free, ways[0]), safety.settings.robot)


def furthest_rest(settings: Settings) -> float:
    """Metres from the path's end at which a robot may give up chasing an estimate that shifts whenever it turns."""
    return settings.goal.tolerance * (1.0 if settings.localizer.name == "truth" else _WAVERING)


def warning_of_doubt(covariance: np.ndarray, off: float, tolerance: float) -> str:
    """Empty, unless the robot is further `off` than the tolerance, or two standard deviations of its position are."""
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    doubt = max(2 * math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0)), off)
    if doubt <= tolerance:
        return ""
    return f"The robot is unsure of its place by {doubt:.2f} m, which is more than goal.tolerance."


def is_threatened(situation: Situation, settings: Settings) -> bool:
    """Whether a dynamic obstacle will soon pass close to where the robot is."""
    if not len(situation.dynamic_obstacles):
        return False
    places, velocities, radii = np.split(situation.dynamic_obstacles, (2, 4), axis=1)
    nearest_at = (-(places * velocities).sum(axis=1) / ((velocities**2).sum(axis=1) + 1e-9)).clip(0, _WARNING)
    distances = np.hypot(*(places + nearest_at[:, None] * velocities).T) - radii[:, 0]
    return bool(distances.min() < settings.robot.circumscribed_radius + _PERSONAL_SPACE)
