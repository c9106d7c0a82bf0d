"""Giving way to a moving obstacle that is about to cross the robot's way, whichever controller is driving."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.control.interface import Situation
from course_agv.control.judgement import Judgement
from course_agv.footprint import Footprint
from course_agv.geometry import Velocity, arc_lengths, points_at
from course_agv.perception.distance import signed_gap
from course_agv.settings import Settings

_TIMES = np.arange(1, 41) * 0.1  # seconds ahead
_ROOM = 0.25  # metres that a moving obstacle is given
_PACES = (1.0, 0.5, 0.0)  # shares of the wished velocity
_HEADING_STEP = 0.05  # metres along the path


def yielding(wish: Velocity, situation: Situation, judgement: Judgement | None, settings: Settings) -> Velocity:
    """The wish, slowed or stopped if that lets an obstacle pass. Where waiting is no safer, the robot drives on.

    The robot's way is the path. A controller that has a `judgement` has its own, and is overruled only if it hits.
    """
    if not len(situation.movers) or wish.v <= 0:
        return wish
    footprint = settings.robot.footprint
    if judgement:
        if _least_gap(judgement.best_poses().astype(float), judgement.rollouts.dt, situation.movers, footprint) > 0:
            return wish
        return Velocity() if _gap_along_path(0.0, situation, settings) > _ROOM else wish
    gaps = [min(_gap_along_path(pace * wish.v, situation, settings), _ROOM) for pace in _PACES]
    pace = _PACES[gaps.index(max(gaps))] if max(gaps) > 0 else 0.0
    return Velocity(pace * wish.v, pace * wish.w)


def _gap_along_path(speed: float, situation: Situation, settings: Settings) -> float:
    """The least gap to any moving obstacle, if the robot changes to this speed and follows the path."""
    change, path = settings.robot.max_accel * _TIMES, situation.path
    speeds = situation.velocity.v + np.clip(speed - situation.velocity.v, -change, change)
    way = np.vstack(((0.0, 0.0), path[min(2, len(path) - 1) :]))
    lengths = arc_lengths(way)
    along = (np.cumsum(speeds) * _TIMES[0]).clip(0, lengths[-1])
    places = points_at(way, lengths, along)
    steps = points_at(way, lengths, along + _HEADING_STEP) - points_at(way, lengths, along - _HEADING_STEP)
    headings = np.arctan2(steps[:, 1], steps[:, 0]) * (along > 0)
    poses = np.vstack((places.T, np.cos(headings), np.sin(headings)))
    return _least_gap(np.ascontiguousarray(poses), _TIMES[0], situation.movers, settings.robot.footprint)


@compiled
def _least_gap(poses: np.ndarray, dt: float, movers: np.ndarray, footprint: Footprint) -> float:
    """`poses` (4, steps) are x, y, cos and sin, after each `dt`. The obstacles keep their velocities."""
    least = math.inf
    for step in range(poses.shape[1]):
        time, cos, sin = (step + 1) * dt, poses[2, step], poses[3, step]
        for i in range(len(movers)):
            dx = movers[i, 0] + time * movers[i, 2] - poses[0, step]
            dy = movers[i, 1] + time * movers[i, 3] - poses[1, step]
            least = min(least, signed_gap(cos * dx + sin * dy, cos * dy - sin * dx, footprint) - movers[i, 4])
    return least
