"""Noticing that the robot makes no progress, and what it then tries: a new plan from here, clearing, and waiting."""

from __future__ import annotations

import math

from course_agv.geometry import Pose
from course_agv.navigation.state import FollowerState
from course_agv.settings import Settings

# What is tried, in turn, and for how many seconds the robot stands. The navigator plans anew at each.
_RECOVERIES = (
    (FollowerState.BLOCKED, 0.4),
    (FollowerState.CLEARING, 0.4),
    (FollowerState.BLOCKED, 0.4),
    (FollowerState.WAITING, 3.0),
    (FollowerState.BLOCKED, 0.4),
    (FollowerState.STUCK, math.inf),
)
_PROGRESS, _SLOWEST = 0.1, 0.25  # metres that count as progress, or less for a robot at this share of its top speed
_IN_A_MANOEUVRE = 1 / 3  # of that
_STRUGGLING = 1 / 3  # of the time without progress that starts a recovery
_NEW_ROUTE = 0.5  # metres by which a new path's length must differ to count as a fresh start
_LEFT_BEHIND = 1.0  # metres from the last trouble, after which the recoveries begin at the first again


class Recovery:
    def __init__(self, settings: Settings) -> None:
        robot, self._progress_time = settings.robot, settings.navigation.progress_time
        self._half_turn = math.pi / robot.max_turn_rate
        self._step = min(_PROGRESS, robot.max_speed * self._progress_time * _SLOWEST)
        self.restart()

    def restart(self) -> None:
        """For a new goal."""
        self._tried, self._place = 0, Pose()
        self._least = self._last = self._since = math.inf
        self._running: FollowerState | None = None
        self._duration = 0.0

    def check(self, now: float, pose: Pose, to_go: float, excused: bool, manoeuvring: bool) -> FollowerState | None:
        """The recovery to run now, STUCK once all have failed, or None while all is well.

        `to_go` is any measure in metres that falls with progress. Time that is `excused` does not count.
        """
        if self._running and now - self._since < self._duration:
            return self._running
        # A manoeuvre is slow, but its turns count as progress. A controller may need time to turn round.
        step, patience = (
            (self._step * _IN_A_MANOEUVRE, self._progress_time)
            if manoeuvring
            else (self._step, self._progress_time + self._half_turn)
        )
        if self._running or excused or to_go < self._least - step or to_go > self._last + _NEW_ROUTE:
            self._running, self._least, self._since = None, to_go, now
        self._last = to_go
        if pose.distance(self._place) > _LEFT_BEHIND:
            self._tried = 0
        if now - self._since > patience:
            self._running, self._duration = _RECOVERIES[self._tried]
            self._tried, self._place, self._since = self._tried + 1, pose, now
        return self._running

    def is_struggling(self, now: float) -> bool:
        """Whether progress has paused for long enough to settle for less."""
        return now - self._since > (self._progress_time + self._half_turn) * _STRUGGLING

    def excuse(self, now: float, afresh: bool = False) -> None:
        """The robot could not drive just now, through no fault of its way. `afresh` forgives lost ground too."""
        if not self._running:
            self._since, self._least = now, math.inf if afresh else self._least
