"""A path's legs: the stretches between which the robot must stop, to reverse or to turn on the spot."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from course_agv.planning.path import Path

FORWARD, REVERSE, TURN = 1, -1, 0  # gears
_SAME_PLACE = 1e-4  # metres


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


def reversed_stretches(path: Path) -> np.ndarray:
    """The segments (N, 2, 2) that are driven backwards."""
    return np.stack((path.points[:-1], path.points[1:]), axis=1)[gears_of(path) == REVERSE]
