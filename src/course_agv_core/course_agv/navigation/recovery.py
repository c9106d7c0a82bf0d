"""Noticing that the robot makes no progress, and what it then tries: clear, back out, turn, wait."""

from __future__ import annotations

import itertools
import math

from course_agv.control.footprint import gap_at
from course_agv.control.safety import SafetyFilter
from course_agv.control.sweep import along_arc
from course_agv.footprint import Footprint
from course_agv.geometry import STOP, Pose, Velocity
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.settings import Settings

_ARC_LENGTHS, _ARC_TURNS = (0.15, 0.5, 1.2), (0.0, -0.1, 0.1, -0.3, 0.3, -0.7, 0.7)  # robot lengths, and radians
_ARC_COST, _FORWARDS_COST, _TURNING_ROOM = 0.02, 0.02, 0.12  # metres of room: the first for each metre or radian
_POINT = Footprint(0.0, 0.0)
_NEW_ROUTE = 0.5  # metres by which a new path's length must differ to count as a fresh start
_LEFT_BEHIND = 1.0  # metres beyond where backing out can lead, after which the recoveries begin at the first again


class Recovery:
    def __init__(self, settings: Settings) -> None:
        self._settings, robot = settings, settings.robot
        self._patience = settings.navigation.progress_time + math.pi / robot.max_turn_rate
        self._step = min(0.1, robot.max_speed * settings.navigation.progress_time / 4)
        self._back_speed, self._turn_rate = min(0.25, robot.max_speed / 2), robot.max_turn_rate / 2
        durations = (0.3, 2 * robot.length / self._back_speed, math.pi / 2 / self._turn_rate, 3.0)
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
        if pose.distance(self._place) > _LEFT_BEHIND + 2 * self._settings.robot.length:
            self._tried = 0
        if now - self._since > self._patience:
            self._running = (*RECOVERIES, FollowerState.STUCK)[self._tried]
            self._tried, self._place, self._since, self._sense = self._tried + 1, pose, now, 0.0
        return self._running

    def is_struggling(self, now: float) -> bool:
        """Whether progress has paused for long enough to settle for less."""
        return now - self._since > self._patience / 3

    def excuse(self, now: float, afresh: bool = False) -> None:
        """The robot could not drive just now, through no fault of its way. `afresh` forgives lost ground too."""
        if not self._running:
            self._since, self._least = now, math.inf if afresh else self._least

    def motion(self, safety: SafetyFilter) -> Velocity:
        """For the running recovery. The safety filter ends it short of any obstacle."""
        if self._running is FollowerState.BACKING_OUT:
            return self._towards_room(safety)
        if self._running is FollowerState.LOOKING_ROUND:
            free = (turn for turn in (1.5, -1.5, 0.5, -0.5) if safety.is_free(0.0, turn))
            self._sense = self._sense or math.copysign(1.0, next(free, 1.0))
            return Velocity(0.0, self._sense * self._turn_rate)
        return STOP

    def _towards_room(self, safety: SafetyFilter) -> Velocity:
        """Along the free arc, backwards or else forwards, that leads to the most room."""
        backwards, forwards = (min(limit, self._back_speed) for limit in safety.speed_limits())
        best, most = STOP, self._room_after(0.0, 0.0, safety)
        for speed in filter(None, (-backwards, forwards)):
            for share, turn in itertools.product(_ARC_LENGTHS, _ARC_TURNS):
                distance = math.copysign(share * self._settings.robot.length, speed)
                room = self._room_after(distance, turn, safety) - _FORWARDS_COST * (speed > 0)
                if room > most and safety.is_free(distance, turn):
                    seconds = max(distance / speed, abs(turn) / self._turn_rate)
                    best, most = Velocity(distance / seconds, turn / seconds), room
        return best

    def _room_after(self, distance: float, turn: float, safety: SafetyFilter) -> float:
        """Metres from the axle to the nearest obstacle, and from the outline, as far as it takes to turn round."""
        robot, pose = self._settings.robot, along_arc(0.0, 0.0, 0.0, distance, turn)
        enough = robot.circumscribed_radius + _TURNING_ROOM
        from_axle, from_outline = (gap_at(safety.obstacles, *pose, shape) for shape in (_POINT, robot.footprint))
        return min(from_axle, enough) + min(from_outline, _TURNING_ROOM) - _ARC_COST * (abs(distance) + abs(turn))
