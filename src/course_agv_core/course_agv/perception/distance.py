"""Distances between points, and from the footprint to points."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, inlined
from course_agv.footprint import Footprint

_JUST_OUTSIDE = 0.004  # metres


@inlined
def signed_gap(x: float, y: float, footprint: Footprint) -> float:
    """Metres from the outline to a point of the robot's frame; negative inside."""
    ahead = abs(x - footprint.offset) - (footprint.half_length - footprint.corner)
    aside = abs(y) - (footprint.half_width - footprint.corner)
    return math.sqrt(max(ahead, 0.0) ** 2 + max(aside, 0.0) ** 2) + min(max(ahead, aside), 0.0) - footprint.corner


@compiled
def pushed_outside(points: np.ndarray, footprint: Footprint) -> np.ndarray:
    """Points (N, 2) of the robot's frame, with those inside the footprint moved out by the shortest way.

    Nothing is truly there: the pose is a little off. The robot may then leave such a point, and go no deeper.
    """
    moved = points.copy()
    for i in range(len(points)):
        x, y = points[i, 0] - footprint.offset, points[i, 1]
        gap = signed_gap(points[i, 0], y, footprint)
        if gap <= 0:
            ahead = abs(x) - (footprint.half_length - footprint.corner)
            aside = abs(y) - (footprint.half_width - footprint.corner)
            if min(ahead, aside) <= 0:  # it is not in a rounded corner
                ahead, aside = (1.0, 0.0) if ahead > aside else (0.0, 1.0)
            push = (_JUST_OUTSIDE - gap) / math.hypot(ahead, aside)
            moved[i, 0] += math.copysign(push * ahead, x)
            moved[i, 1] += math.copysign(push * aside, y)
    return moved


@compiled
def near_any(points: np.ndarray, others: np.ndarray, radius: float) -> np.ndarray:
    """Which of the points (N, 2) have one of the others within the radius."""
    order = np.argsort(others[:, 0])
    xs, ys, near = others[:, 0][order], others[:, 1][order], np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        j = np.searchsorted(xs, points[i, 0] - radius)
        while j < len(xs) and xs[j] < points[i, 0] + radius and not near[i]:
            near[i] = (points[i, 0] - xs[j]) ** 2 + (points[i, 1] - ys[j]) ** 2 < radius**2
            j += 1
    return near
