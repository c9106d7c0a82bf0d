"""Ending a drive: the last turn to the goal's heading, and how near is near enough."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import BEHIND, turn_by
from course_agv.geometry import Velocity
from course_agv.settings import Settings

_WAVERING = 1.6  # times the tolerance
_BEGUN = 0.1  # rad/s; a slower turn is what is left of the drive, and no reason to go the long way


def turn_on_the_spot(error: float, current: Velocity, safety: SafetyFilter) -> Velocity:
    """The velocity that turns the robot by `error` radians, the long way round if the short one is blocked."""
    ways = [error, error - math.copysign(math.tau, error)]
    if abs(error) > BEHIND and current.w * math.copysign(1.0, error) < -_BEGUN:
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
