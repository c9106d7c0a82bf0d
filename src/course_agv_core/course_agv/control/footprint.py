"""Distance from the robot's footprint to obstacles."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, inlined, single
from course_agv.footprint import Footprint
from course_agv.perception.distance import signed_gap

_ZERO = single(0)


@inlined
def squared_gap(dx: float, dy: float, cos: float, sin: float, half_length: float, half_width: float) -> float:
    """Squared distance to a point (dx, dy) from a centred rectangle with this heading; zero inside."""
    ahead = max(abs(cos * dx + sin * dy) - half_length, _ZERO)
    aside = max(abs(cos * dy - sin * dx) - half_width, _ZERO)
    return ahead * ahead + aside * aside


@inlined
def core_of(footprint: Footprint) -> tuple[float, float, float, float]:
    """The footprint is all within `corner` of a rectangle: that one's half length and width, the offset, `corner`."""
    half_length, half_width, offset, corner = footprint
    return single(half_length - corner), single(half_width - corner), single(offset), single(corner)


@compiled
def gap_at(points: np.ndarray, x: float, y: float, yaw: float, footprint: Footprint) -> float:
    """Exact distance from the footprint at one pose to the nearest of the points (N, 2)."""
    cos, sin, least = math.cos(yaw), math.sin(yaw), np.inf
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        least = min(least, signed_gap(cos * dx + sin * dy, cos * dy - sin * dx, footprint))
    return max(least, 0.0)
