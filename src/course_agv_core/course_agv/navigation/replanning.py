"""When the navigator checks its path, when it looks for a better one, and which path it then prefers."""

from __future__ import annotations

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.distance import near_any
from course_agv.planning.lane_planner import lane_width
from course_agv.planning.path import Path
from course_agv.settings import Settings

_LONGEST_UNCHECKED = 0.5  # seconds
_STRAYED_EVERY = 0.9  # seconds between two plans for a robot that is off its path
_SECONDS_A_POSE, _LONGEST_PAUSE = 1e-4, 3.0  # a long search over poses delays the next one
_HYSTERESIS = 1.02  # a new path's cost is multiplied by this, so that the robot does not alternate between two
_LEAST_DETOUR = 5.0  # metres that a long detour adds, at least
_SMALL_DETOUR, _FIRST_STRETCH = 1.5, 1.0  # metres


class Schedule:
    """For one goal."""

    def __init__(self, now: float) -> None:
        self._check_at = self._improve_at = self._planned_at = now
        self._may_improve = False

    def is_check_due(self, now: float) -> bool:
        return now >= self._check_at

    def is_improvement_due(self, now: float) -> bool:
        return self._may_improve and now >= self._improve_at

    def allows_plan_for_straying(self, now: float) -> bool:
        return now - self._planned_at > _STRAYED_EVERY

    def check_at_once(self) -> None:
        self._check_at = self._planned_at

    def note_change(self) -> None:
        """The map or the obstacles may have changed, so there may be a better path."""
        self._may_improve = True

    def note_check(self, now: float, settings: Settings) -> None:
        self._check_at = now + min(_interval(settings), _LONGEST_UNCHECKED)

    def note_plan(self, now: float, poses_searched: int, has_path: bool, settings: Settings) -> None:
        pause = min(poses_searched * _SECONDS_A_POSE, _LONGEST_PAUSE)
        self._planned_at, self._improve_at, self._may_improve = now, now + 2 * _interval(settings) + pause, False
        self._check_at = max(self._check_at, now if has_path else now + pause)


def is_worth_changing(new_cost: float, cost: float, settings: Settings) -> bool:
    return _HYSTERESIS * new_cost + settings.navigation.replan_gain < cost


def is_a_small_change(path: Path, length_left: float, pose: Pose) -> bool:
    """A pedestrian's trail is soon gone, so it is no reason to turn back or to take another aisle. A shortcut is."""
    ((ahead, _),) = pose.to_child(path.at(np.array([min(_FIRST_STRETCH, path.length)])))
    return bool(path.length < length_left + (_SMALL_DETOUR if ahead > 0 else -_LEAST_DETOUR))


def is_long_detour(length: float, blocked_length: float, settings: Settings) -> bool:
    return length > max(settings.navigation.long_detour * blocked_length, blocked_length + _LEAST_DETOUR)


def is_another_route(path: Path, blocked: Path | None, settings: Settings) -> bool:
    """Whether it takes other lanes than the blocked path did, and does not only swerve."""
    if not (blocked and blocked.lane_rules):
        return False
    places = path.at(np.arange(0, path.length, _FIRST_STRETCH))
    return not near_any(places, blocked.points, 2 * lane_width(settings)).all()


def _interval(settings: Settings) -> float:
    return settings.navigation.check_distance / settings.robot.max_speed
