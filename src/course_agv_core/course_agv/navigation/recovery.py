"""Noticing that the robot makes no progress, and what it then tries: clear, back out, turn, wait."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.footprint import gap_at
from course_agv.control.safety import arc_is_free
from course_agv.geometry import STOP, Pose, Velocity
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.settings import Settings

_MOMENT = 0.35  # seconds
_NEW_ROUTE = 0.5  # metres by which a new path's length must differ to count as a fresh start
_LEFT_BEHIND = 1.0  # metres from the place of trouble, after which the recoveries begin at the first again


class Recovery:
    def __init__(self, settings: Settings) -> None:
        self._settings, robot = settings, settings.robot
        self._patience = settings.navigation.progress_time + math.pi / robot.max_turn_rate
        self._step = min(0.1, robot.max_speed * settings.navigation.progress_time / 4)
        self._back_speed, self._turn_rate = min(0.25, robot.max_speed / 2), robot.max_turn_rate / 2
        durations = (0.3, robot.length / self._back_speed, math.pi / 2 / self._turn_rate, 3.0)
        self._durations = dict(zip(RECOVERIES, durations))
        self.restart()

    def restart(self) -> None:
        """For a new goal."""
        self._tried, self._place = 0, Pose()
        self._least = self._last = self._since = math.inf
        self._running: FollowerState | None = None

    def check(self, now: float, pose: Pose, to_go: float, excused: bool) -> FollowerState | None:
        """The recovery to run now, STUCK once all have failed, or None while all is well.

        `to_go` is any measure in metres that falls with progress. Time that is `excused` does not count.
        """
        if self._running is FollowerState.STUCK or (
            self._running and now - self._since < self._durations[self._running]
        ):
            return self._running
        if self._running or excused or to_go < self._least - self._step or to_go > self._last + _NEW_ROUTE:
            self._running, self._least, self._since = None, to_go, now
        self._last = to_go
        if pose.distance(self._place) > _LEFT_BEHIND:
            self._tried = 0
        if now - self._since > self._patience:
            self._running = (*RECOVERIES, FollowerState.STUCK)[self._tried]
            self._tried, self._place, self._since, self._sense = self._tried + 1, pose, now, 0.0
        return self._running

    def is_struggling(self, now: float) -> bool:
        """Whether progress has paused for long enough to settle for less."""
        return now - self._since > self._patience / 3

    def excuse(self, now: float) -> None:
        """The robot could not drive just now, through no fault of its way."""
        if not self._running:
            self._since = now

    def motion(self, obstacles: np.ndarray) -> Velocity:
        """For the running recovery. The safety filter ends it short of any obstacle."""
        if self._running is FollowerState.BACKING_OUT:
            speeds, turns = (-self._back_speed, 0.0, self._back_speed), np.linspace(-1, 1, 7) * self._turn_rate / 2
            options = [Velocity(v, float(w)) for v in speeds for w in sorted(turns, key=abs)]
            return max(options, key=lambda option: self._room_after(option, obstacles))
        if self._running is FollowerState.LOOKING_ROUND:
            size, margin = self._settings.robot.half_size, self._settings.safety.margin
            free = (turn for turn in (1.5, -1.5, 0.5, -0.5) if arc_is_free(obstacles, 0.0, turn, *size, margin))
            self._sense = self._sense or math.copysign(1.0, next(free, 1.0))
            return Velocity(0.0, self._sense * self._turn_rate)
        return STOP

    def _room_after(self, velocity: Velocity, obstacles: np.ndarray) -> float:
        """The clearance after a moment of this motion, with a little extra for going backwards."""
        robot, (distance, turn) = self._settings.robot, (_MOMENT * each for each in velocity)
        if not arc_is_free(obstacles, distance, turn, *robot.half_size, self._settings.safety.margin):
            return -math.inf
        gap = gap_at(obstacles, distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn, *robot.half_size)
        return min(gap, robot.circumscribed_radius - robot.inscribed_radius) - 0.3 * distance
