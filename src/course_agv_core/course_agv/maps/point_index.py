"""Points sorted into squares, so that those near a place are found at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined

_SQUARE = 0.25  # metres


class PointIndex(NamedTuple):
    xs: np.ndarray  # float32 (N,), sorted by row and then by column
    ys: np.ndarray
    starts: np.ndarray  # (rows, columns + 1): where each square's points begin, and the last one's end


@compiled
def index_points(points: np.ndarray, width: float, height: float) -> PointIndex:
    """A counting sort of points (N, 2). Those outside the rectangle from the origin count to the nearest square."""
    starts = np.zeros((int(height / _SQUARE) + 1, int(width / _SQUARE) + 2), np.int32)
    flat, squares = starts.ravel(), np.empty(len(points), np.int64)
    for i in range(len(points)):
        row, column = square_of(starts, points[i, 0], points[i, 1])
        squares[i] = row * starts.shape[1] + column
        flat[squares[i]] += 1
    for square in range(1, len(flat)):
        flat[square] += flat[square - 1]
    xs, ys = np.empty(len(points), np.float32), np.empty(len(points), np.float32)
    for i in range(len(points)):
        flat[squares[i]] -= 1
        xs[flat[squares[i]]], ys[flat[squares[i]]] = points[i, 0], points[i, 1]
    return PointIndex(xs, ys, starts)


@inlined
def square_of(starts: np.ndarray, x: float, y: float) -> tuple[int, int]:
    """Its row and column."""
    return min(max(int(y / _SQUARE), 0), starts.shape[0] - 1), min(max(int(x / _SQUARE), 0), starts.shape[1] - 2)
