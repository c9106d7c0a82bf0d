"""Exploring by frontiers (Yamauchi, 1997).

    while a frontier can be reached:
        drive towards the nearest, until the laser has seen it
    return to the start

Some frontiers stay, such as those behind a slit or a shut door. Each gets two looks, some time apart.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.grid import Grid
from course_agv.navigation.frontiers import Frontiers, Viewpoints, find_frontiers, find_viewpoints, with_earlier_floor
from course_agv.settings import Settings

_LOOKS = 2  # at one frontier
_DWELL = 1.5  # seconds at a viewpoint, for the map to take the view in
_SEEN = 1.0  # metres round the target that must be without a frontier, for the robot to turn to the next
_UNCHANGED = 0.12  # metres by which a frontier may move, and still be the same
_SAME_VIEW = 0.7  # metres between two viewpoints
_METRES_A_RADIAN = 0.6  # what turning counts as
_GAP_COST = 3.0  # metres of driving, for each between a viewpoint and its frontier
_TRIES_FOR_HOME = 3
_MOST_NAMED = 3  # frontiers, in the summary


class Look(NamedTuple):
    """A drive to a viewpoint that left its frontier as it was."""

    time: float
    view: np.ndarray  # x, y and the heading towards the frontier


class Explorer:
    """It only chooses goals. Tell it each map, drive to `goal` while there is one, and tell it how that ended."""

    def __init__(self, settings: Settings, home: Pose, now: float) -> None:
        self._settings, self._home, self._deadline = settings, Goal(*home), now + settings.explore.time_limit
        self.goal: Goal | None = None
        self.is_done = False
        self.failure = ""  # of the way home
        self._ever_free: Grid | None = None
        self._frontiers = Frontiers(np.empty((0, 2)), np.empty(0, int))
        self._looks: list[Look] = []
        self._last_look: Look | None = None  # while the map takes it in
        self._target = self._view = np.zeros(0)
        self._rest_until, self._tries_for_home, self._is_late = now + _DWELL, 0, False

    def observe(self, now: float, grid: Grid, pose: Pose) -> None:
        self._ever_free = with_earlier_floor(grid, self._ever_free)
        self._frontiers = find_frontiers(grid, self._settings.explore.least_frontier)
        self._is_late = now >= self._deadline
        if self.is_done or now < self._rest_until or (self._is_target_unseen() and not self._is_late):
            return
        if self._last_look and self._has_frontier_within(_UNCHANGED):
            self._looks.append(self._last_look)
        self._last_look = None
        self._choose(now, pose, find_viewpoints(grid, self._ever_free, self._frontiers.points, pose, self._settings))

    def goal_ended(self, now: float, failure: str) -> None:
        """`failure` is empty if the goal was reached."""
        if self.goal is self._home:
            self._tries_for_home += 1
            self.failure, self.is_done = failure, not failure or self._tries_for_home >= _TRIES_FOR_HOME
        else:
            self._last_look = Look(now, self._view)
        self.goal, self._rest_until = None, now + _DWELL

    def summary(self) -> str:
        """What is left, and what has gone wrong."""
        points, numbers = self._frontiers
        left = sorted((points[numbers == number] for number in np.unique(numbers)), key=len, reverse=True)
        places = ", ".join("({:.1f}, {:.1f})".format(*each[len(each) // 2]) for each in left[:_MOST_NAMED])
        count = "1 frontier is" if len(left) == 1 else f"{len(left)} frontiers are"
        cause = " at explore.time_limit" if self._is_late else " out of reach" if self.is_done else ""
        text = f"{count} left{cause}: {places}{', …' * (len(left) > _MOST_NAMED)}" if left else "no frontier is left"
        return f"{self.failure}; {text}" if self.failure else text

    def _is_target_unseen(self) -> bool:
        return self.goal is not None and self.goal is not self._home and self._has_frontier_within(_SEEN)

    def _has_frontier_within(self, metres: float) -> bool:
        """Of the target."""
        return bool((np.hypot(*(self._frontiers.points - self._target).T) < metres).any())

    def _choose(self, now: float, pose: Pose, viewpoints: Viewpoints) -> None:
        views = np.column_stack((viewpoints.places, _bearings(viewpoints.targets - viewpoints.places)))
        due_at = self._next_looks(views)
        if self._is_late or (due_at == np.inf).all():
            self.goal = self._home
            return
        turns = np.abs(wrap(_bearings(viewpoints.places - pose[:2]) - pose.yaw))
        costs = viewpoints.drives + _GAP_COST * viewpoints.gaps + _METRES_A_RADIAN * turns
        best = int(np.argmin(np.where(due_at <= now, costs, np.inf)))
        self._target, self._view = viewpoints.targets[best], views[best]
        x, y, heading = self._view.tolist()
        self.goal = Goal(x, y, heading if viewpoints.has_room[best] else None) if due_at[best] <= now else None

    def _next_looks(self, views: np.ndarray) -> np.ndarray:
        """The time from which each view is worth a drive: -inf if it is new, inf if it has been given up."""
        counts, last = np.zeros(len(views)), np.full(len(views), -math.inf)
        for time, view in self._looks:
            offsets = views - view
            is_same = np.hypot(np.hypot(*offsets[:, :2].T), _METRES_A_RADIAN * wrap(offsets[:, 2])) < _SAME_VIEW
            counts[is_same], last[is_same] = counts[is_same] + 1, time
        return np.where(counts < _LOOKS, last + self._settings.explore.retry_after, np.inf)


def _bearings(offsets: np.ndarray) -> np.ndarray:
    return np.arctan2(offsets[:, 1], offsets[:, 0])
