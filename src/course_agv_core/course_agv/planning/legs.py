"""A path's legs: the stretches between which the robot must stop, to reverse or to turn on the spot."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from course_agv.geometry import arc_lengths, wrap
from course_agv.planning.path import Path

FORWARD, REVERSE, TURN = 1, -1, 0  # gears
_SAME_PLACE = 1e-4  # metres
METRES_A_RADIAN = 0.5  # that turning counts as, in a manoeuvre
LEAD_IN = 0.6  # metres before a manoeuvre that are made part of it, as a controller keeps only roughly to its path
_SIDEWAYS, _LEAST_TURN = 0.5, 0.3  # radians


class Leg(NamedTuple):
    gear: int
    path: Path


def gears_of(path: Path) -> np.ndarray:
    """One for each step from a point to the next."""
    steps = np.diff(path.points, axis=0)
    if path.yaws is None:
        return np.full(len(steps), FORWARD)
    ahead = steps[:, 0] * np.cos(path.yaws[:-1]) + steps[:, 1] * np.sin(path.yaws[:-1])
    gears = np.where(np.hypot(*steps.T) < _SAME_PLACE, TURN, np.where(ahead < 0, REVERSE, FORWARD))
    return np.where(np.isnan(np.diff(path.yaws)), FORWARD, gears)


def legs_of(path: Path) -> list[Leg]:
    if path.yaws is None or len(path.points) == 1:
        return [Leg(FORWARD, path)]
    legs, first = [], 0
    for gear, steps in itertools.groupby(gears_of(path).tolist()):
        end = first + len(list(steps)) + 1
        legs.append(Leg(gear, Path(path.points[first:end], None, path.yaws[first:end])))
        first = end - 1
    return legs


def manoeuvres_in(points: np.ndarray, headings: np.ndarray) -> np.ndarray | None:
    """`Path.yaws` for another planner's path, if its headings ask for reversing or for turns on the spot.

    Some planners give every pose the goal's heading. So they count only if the robot could drive by them.
    """
    steps, gears = np.diff(points, axis=0), gears_of(Path(points, None, headings))
    directions, driven = np.arctan2(steps[:, 1], steps[:, 0]), gears != TURN
    askew = np.abs(np.sin(directions - (headings[:-1], headings[1:])))[:, driven] > np.sin(_SIDEWAYS)
    flipped = np.cos(np.diff(headings))[driven] < 0
    if askew.any() or flipped.any() or not np.isfinite(headings).all():
        return None
    lengths, wanted = arc_lengths(points), []
    for gear, leg in legs_of(Path(points, None, headings)):
        is_turn = gear == TURN and np.abs(wrap(np.diff(leg.headings)).sum()) > _LEAST_TURN
        wanted += [gear == REVERSE or is_turn] * (len(leg.points) - 1)
    special = np.array(wanted, bool) & (lengths[:-1] < lengths[-1] - _SAME_PLACE)  # the last turn is no manoeuvre
    if not special.any():
        return None
    near = (lengths[1:, None] > lengths[:-1][special] - LEAD_IN) & (lengths[:-1, None] <= lengths[1:][special])
    exact = near.any(axis=1)
    return np.where(np.append(exact, False) | np.append(False, exact), headings, np.nan)


def reversed_stretches(path: Path) -> np.ndarray:
    """The segments (N, 2, 2) that are driven backwards."""
    return np.stack((path.points[:-1], path.points[1:]), axis=1)[gears_of(path) == REVERSE]
