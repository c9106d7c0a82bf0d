"""Driving about by laser alone, slowly and in straight lines, so that a lost localizer gets to see something new."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import turn_by
from course_agv.geometry import STOP, Pose, Velocity, wrap

_SHORTEST, _LONGEST = 0.2, 2.5  # metres of one line
_ROOM = 0.1  # metres that are kept beside a line, and at its end beyond what a turn needs
_TURNS = np.radians(np.arange(-165, 181, 15))
_TURNING_COST = 0.3  # metres a radian
_ALIGNED, _THERE = 0.08, 0.05  # radians and metres
_PATIENCE = 1.5  # seconds without motion, after which a line is given up


class Roaming:
    """Poses are in the odometry's frame."""

    def __init__(self) -> None:
        self._target: Pose | None = None
        self._visited: list[tuple[float, float]] = []
        self._rest: Pose | None = None
        self._moved_at = 0.0

    def command(self, now: float, safety: SafetyFilter) -> Velocity:
        pose = safety.pose
        if self._rest is None or pose.separation(self._rest) > _THERE:
            self._rest, self._moved_at = pose, now
        if self._target and (pose.to_child(np.array(self._target[:2]))[0] < _THERE and self._faces(pose)):
            self._target = None
        if self._target is None or now - self._moved_at > _PATIENCE:
            self._visited += [each[:2] for each in (pose, self._target) if each]
            self._target, self._moved_at = self._best_line(safety), now
        if self._target is None:
            return STOP
        turn = turn_by(wrap(self._target.yaw - pose.yaw), safety.settings.robot)
        speed = min(safety.settings.navigation.roam_speed, pose.distance(self._target) + _THERE)
        return turn._replace(v=speed) if self._faces(pose) else turn

    def _faces(self, pose: Pose) -> bool:
        return self._target is not None and abs(wrap(self._target.yaw - pose.yaw)) < _ALIGNED

    def _best_line(self, safety: SafetyFilter) -> Pose | None:
        """The end of the one that leads furthest from where the robot has been."""
        lines = []
        for turn in _TURNS.tolist():
            length = _free_length(safety, turn)
            end = safety.pose.compose(Pose(length * math.cos(turn), length * math.sin(turn), turn))
            news = min(math.dist(end[:2], place) for place in self._visited)
            if length > _SHORTEST:
                lines.append((news - _TURNING_COST * abs(turn), turn, end))
        return next((end for _, turn, end in sorted(lines, reverse=True) if safety.is_free(0.0, turn)), None)


def _free_length(safety: SafetyFilter, turn: float) -> float:
    footprint, (ahead, aside) = safety.settings.robot.footprint, Pose(yaw=turn).to_child(safety.obstacles).T
    in_lane = (ahead > footprint.nose) & (np.abs(aside) < footprint.half_width + _ROOM)
    return min(float(ahead[in_lane].min(initial=np.inf)) - footprint.radius - _ROOM, _LONGEST)
