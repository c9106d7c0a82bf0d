"""Ending a drive: the approach to the path's end, the last turn to the goal's heading, and how near is near enough."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import BEHIND, turn_by
from course_agv.geometry import Goal, Pose, Velocity, wrap
from course_agv.navigation.progress import LEG_DONE, Progress
from course_agv.settings import Settings
from course_agv.settings.planning import GoalSettings

WELL_WITHIN, _JUST_WITHIN = 0.9, 0.95  # shares of a tolerance; stopping needs less than staying does
_WITH_A_LOCALIZER = 1.6  # times the tolerance
_MOST_APPROACHES = 3  # to the path's end, before that larger tolerance applies
_AT_REST = 1.5  # seconds
_BEGUN = 0.1  # rad/s; a slower turn is what is left of the drive, and no reason to turn the long way round


class Approach:
    """Whether the follower is at its path's end. The distance to leave that state is larger than that to enter it."""

    def __init__(self) -> None:
        self.is_at_end, self._count = False, 0

    def update(
        self, progress: Progress, on_map: Pose, struggling: bool, goal: GoalSettings, settings: Settings
    ) -> None:
        distance, manoeuvring = on_map.distance(progress.path.end), progress.in_manoeuvre
        if self.is_at_end:
            furthest = goal.tolerance if self._count < _MOST_APPROACHES else _furthest_rest(goal, settings)
            away = distance if manoeuvring else max(distance, progress.to_go)
            self.is_at_end = away <= max(2 * goal.aim, _JUST_WITHIN * furthest)
        elif progress.is_last_leg:
            # Where an obstacle keeps the robot from the very end, anywhere within the tolerance is good enough.
            near = WELL_WITHIN * goal.tolerance if struggling else goal.aim
            along = min(LEG_DONE, near) if manoeuvring and not struggling else near
            self.is_at_end = distance <= near and progress.to_go <= along
            self._count += self.is_at_end


def has_arrived(pose: Pose, end: Goal, reported: bool, rested: float, settings: Settings) -> bool:
    """The navigator's judgement, from the follower's report and the seconds for which the robot has stood still."""
    goal, distance = settings.goal, pose.distance(end)
    if end.yaw is not None and abs(wrap(end.yaw - pose.yaw)) > goal.yaw_tolerance:
        return False
    if distance <= goal.tolerance:
        return reported or rested > _AT_REST
    return reported and rested > _AT_REST and distance <= _furthest_rest(goal, settings)


def turn_on_the_spot(error: float, current: Velocity, safety: SafetyFilter) -> Velocity:
    """The velocity that turns the robot by `error` radians, the long way round if the short one is blocked."""
    turns = [error, error - math.copysign(math.tau, error)]
    if abs(error) > BEHIND and current.w * math.copysign(1.0, error) < -_BEGUN:
        turns.reverse()  # about a half turn in either direction: go on as begun
    free = (turn for turn in turns if safety.is_free(0.0, turn))
    return turn_by(next(free, turns[0]), safety.settings.robot)


def uncertainty_warning(covariance: np.ndarray, off: float, goal: GoalSettings) -> str:
    """Empty, unless the robot is further `off` than the tolerance, or two standard deviations of its position are."""
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    error = max(2 * math.sqrt(max((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy), 0.0)), off)
    if error <= goal.tolerance:
        return ""
    return f"The uncertainty of the robot's position is {error:.2f} m, which is more than goal.tolerance."


def _furthest_rest(goal: GoalSettings, settings: Settings) -> float:
    """Metres from the path's end at which a robot may stop following an estimate that shifts whenever it turns."""
    return goal.tolerance * (1.0 if settings.localizer.name == "truth" else _WITH_A_LOCALIZER)
