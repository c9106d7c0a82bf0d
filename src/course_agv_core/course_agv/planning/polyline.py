"""What each control cycle asks of its path. `Path` imports this late, so that small nodes do not wait for numba."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled


@compiled
def between(points: np.ndarray, lengths: np.ndarray, start: float, end: float, count: int) -> np.ndarray:
    places, i = np.empty((count, 2)), 0
    for k in range(count):
        along = start + (end - start) * k / max(count - 1, 1)
        while i < len(points) - 2 and lengths[i + 1] < along:
            i += 1
        share = min(max((along - lengths[i]) / (lengths[i + 1] - lengths[i] + 1e-18), 0.0), 1.0)
        for axis in range(2):
            places[k, axis] = points[i, axis] + share * (points[i + 1, axis] - points[i, axis])
    return places


@compiled
def project(
    points: np.ndarray, lengths: np.ndarray, x: float, y: float, low: float, high: float
) -> tuple[float, float]:
    first = min(max(_count_below(lengths, low) - 1, 0), len(points) - 2)
    along, least = 0.0, np.inf
    for i in range(first, min(max(_count_below(lengths, high), first + 1), len(points) - 1)):
        step_x, step_y = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        dx, dy = x - points[i, 0], y - points[i, 1]
        share = min(max((dx * step_x + dy * step_y) / (step_x**2 + step_y**2 + 1e-18), 0.0), 1.0)
        gap = math.hypot(dx - share * step_x, dy - share * step_y)
        if gap < least:
            along, least = lengths[i] + share * (lengths[i + 1] - lengths[i]), gap
    return along, least


@compiled
def _count_below(rising: np.ndarray, limit: float) -> int:
    """By bisection. `np.searchsorted` takes half a second longer to compile."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] < limit else (low, middle)
    return low
