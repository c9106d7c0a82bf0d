"""The follower's part in docking and undocking. One object is one attempt.

    look for the dock, at rest
    back away, if there is too little room to get onto its axis
    drive in along the axis
    turn to the dock's heading, and measure the errors at rest

The robot drives towards the dock only while the laser shows it, and while nothing else is on the way.
"""

from __future__ import annotations

import dataclasses
from enum import Enum, auto

import numpy as np

from course_agv.control.dock_approach import along_the_axis, room_needed
from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import turn_by
from course_agv.geometry import STOP, Pose, Velocity
from course_agv.localization.dock_tracker import DockTracker
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Dock
from course_agv.matching.dock_outline import ON_THE_OUTLINE
from course_agv.navigation.behaviours import Decision
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.fix import Fix
from course_agv.navigation.progress_monitor import Credit
from course_agv.navigation.state import FollowerState
from course_agv.perception.distance import push_outside
from course_agv.perception.freshness import oldest_healthy
from course_agv.settings import Settings

_SIGHTINGS = 5  # scans that must show the dock before the robot moves, and again at rest at the end
_LOST_AFTER = 1.0  # seconds without a sighting, after which the dock is searched for again
_STRAIGHT = 0.15  # metres at the end that the robot should drive on the axis
_THERE = 0.001  # metres, and radians
_AIM = 0.35  # the share of a tolerance beyond which a last correction is made
_MOST_CORRECTIONS = 3  # of each kind: at the end, and by backing away
_UNDOCKED = 0.02  # metres


class _Phase(Enum):
    LOOK = auto()
    BACK_AWAY = auto()
    ENTER = auto()
    TURN = auto()
    MEASURE = auto()


class Docking:
    """`expected` is the dock's pose by the map, in the frame of the fix. So are all other poses that it is given."""

    def __init__(self, dock: Dock, expected: Pose, settings: Settings) -> None:
        self._dock, self.tracker = dock, DockTracker(dock, expected)
        self.settings = _with_margin(settings, dock.margin)
        self._phase, self._gear, self._end = _Phase.LOOK, dock.gear, 0.0
        self._corrections = self._times_backed_away = self._sightings_at_rest = 0
        self._result: FollowerState | None = None

    def obstacles(self, points: np.ndarray, pose: Pose) -> np.ndarray:
        """The points (N, 2) of the robot's frame, with the dock's exact outline in place of its noisy laser points."""
        if not self.tracker.sightings:
            return points
        robot, outline = self.tracker.correction.compose(pose), self.tracker.outline
        exact = robot.to_child(outline.points)
        push_outside(exact, self.settings.robot.footprint)
        return np.vstack((points[outline.others(robot.to_parent(points))], exact))

    def decide(self, now: float, safety: SafetyFilter, ahead: Pose, is_at_rest: bool) -> Decision:
        """`ahead` is where the commands so far will bring the robot, in its own frame."""
        tracker, robot = self.tracker, self.tracker.correction.compose(safety.pose)
        unseen_for = now - tracker.seen_at - oldest_healthy(self.settings)
        if self._result:
            return _standing(self._result)
        if unseen_for > _LOST_AFTER:
            tracker.search_again()
            self._phase = _Phase.LOOK
        if self._phase is not _Phase.BACK_AWAY and self._is_occupied(robot, safety.obstacles):
            return _standing(FollowerState.DOCK_OCCUPIED)
        if unseen_for > 0 and self._phase is not _Phase.BACK_AWAY:
            return _standing(FollowerState.DOCK_NOT_SEEN)
        velocity = self._go_on(robot.compose(ahead), is_at_rest)
        return Decision(velocity, self._result or FollowerState.DOCKING, Credit.ALWAYS)

    def _go_on(self, pose: Pose, is_at_rest: bool) -> Velocity:
        """`pose` is in the dock's frame."""
        dock, robot, phase = self._dock, self.settings.robot, self._phase
        if phase is _Phase.LOOK and self.tracker.sightings >= _SIGHTINGS:
            self._begin_to_drive(pose)
        elif phase in (_Phase.BACK_AWAY, _Phase.ENTER):
            if self._gear * (self._end - pose.x) > _THERE:
                return along_the_axis(pose, self._end, self._gear, dock.speed, robot)
            if phase is _Phase.BACK_AWAY:
                self._phase, self._gear, self._end = _Phase.ENTER, dock.gear, 0.0
            else:
                self._phase = _Phase.TURN
        elif phase is _Phase.TURN:
            if abs(pose.yaw) > _AIM * dock.yaw_tolerance / 2:
                return turn_by(-pose.yaw, robot)
            self._phase = _Phase.MEASURE
        if phase is not _Phase.MEASURE or not is_at_rest:
            self._sightings_at_rest = self.tracker.sightings
        elif self.tracker.sightings >= self._sightings_at_rest + _SIGHTINGS:
            self._judge(pose)
        return STOP

    def _begin_to_drive(self, pose: Pose) -> None:
        gear, needed = self._dock.gear, room_needed(pose, self._dock.speed) + _STRAIGHT
        if -gear * pose.x >= needed or abs(pose.y) < _AIM * self._dock.tolerance:
            self._phase, self._gear, self._end = _Phase.ENTER, gear, 0.0
        elif self._times_backed_away >= _MOST_CORRECTIONS:
            self._result = FollowerState.DOCK_MISSED
        else:  # it nears the axis on the way back too, so half of what is missing is enough
            self._times_backed_away += 1
            self._phase, self._gear, self._end = _Phase.BACK_AWAY, -gear, (pose.x - gear * needed) / 2

    def _judge(self, pose: Pose) -> None:
        """A robot that has stopped a little short or too far moves again. One that is beside the axis has missed."""
        dock = self._dock
        is_close = abs(pose.x) <= _AIM * dock.tolerance and abs(pose.yaw) <= _AIM * dock.yaw_tolerance
        if not is_close and self._corrections < _MOST_CORRECTIONS:
            self._corrections += 1
            self._phase, self._gear = _Phase.ENTER, 1 if pose.x < 0 else -1
        else:
            is_within = np.hypot(pose.x, pose.y) <= dock.tolerance and abs(pose.yaw) <= dock.yaw_tolerance
            self._result = FollowerState.DOCKED if is_within else FollowerState.DOCK_MISSED

    def _is_occupied(self, robot: Pose, obstacles: np.ndarray) -> bool:
        """Whether something other than the dock is where the footprint will pass, along the axis."""
        footprint, points = self.settings.robot.footprint, robot.to_parent(obstacles)
        if self.tracker.sightings:
            points = points[self.tracker.outline.others(points)]
        middle = robot.x / 2 + footprint.offset
        swept = footprint._replace(half_length=footprint.half_length + abs(robot.x) / 2, offset=middle)
        return bool((swept.gaps(points) < 0).any())


class Undocking:
    """Straight out by odometry. `start` is the robot's pose in the frame of the fix; a negative `distance` reverses."""

    def __init__(self, dock: Dock, start: Pose, distance: float, settings: Settings) -> None:
        self._frame, self._distance, self._speed = start.inverse(), distance, dock.speed
        self.settings = _with_margin(settings, dock.margin)

    def obstacles(self, points: np.ndarray, pose: Pose) -> np.ndarray:
        """Without those at the end that it moves away from, whose noise could hold it in the dock."""
        footprint, gear = self.settings.robot.footprint, np.sign(self._distance)
        return points[gear * (points[:, 0] - footprint.offset) > ON_THE_OUTLINE - footprint.half_length]

    def decide(self, now: float, safety: SafetyFilter, ahead: Pose, is_at_rest: bool) -> Decision:
        pose, gear = self._frame.compose(safety.pose).compose(ahead), 1 if self._distance > 0 else -1
        if gear * (self._distance - pose.x) < _UNDOCKED:
            return _standing(FollowerState.UNDOCKED)
        velocity = along_the_axis(pose, self._distance, gear, self._speed, self.settings.robot)
        return Decision(velocity, FollowerState.UNDOCKING, Credit.ALWAYS)


def begin_at_the_dock(directive: Directive, site: Site, fix: Fix, settings: Settings) -> Docking | Undocking | None:
    """None if the site has no such dock."""
    dock, path = next((each.dock for each in site.stations if each.name == directive.station), None), directive.path
    if not (dock and path):
        return None
    if directive.mode is Mode.UNDOCK:
        return Undocking(dock, fix.pose, -dock.gear * path.length, settings)
    return Docking(dock, fix.correction.inverse().compose(path.pose_at(-1)), settings)


def _with_margin(settings: Settings, margin: float) -> Settings:
    return dataclasses.replace(settings, safety=dataclasses.replace(settings.safety, margin=margin))


def _standing(state: FollowerState) -> Decision:
    return Decision(STOP, state, Credit.ALWAYS)
