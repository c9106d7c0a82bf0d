"""Distance from each cell's centre to the nearest obstacle, out to a limit."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, inlined


def wall_distances(occupied: np.ndarray, resolution: float, limit: float) -> np.ndarray:
    """Metres to the nearest wall's edge, float32, at most `limit`.

    A wall cell holds minus half a cell, so that interpolation crosses zero at the wall's face.
    """
    reach = min(math.ceil(limit / resolution + 0.5), max(occupied.shape))
    gaps = np.maximum(np.abs(np.arange(-reach, reach + 1)) - 0.5, 0) * resolution
    stamp = np.hypot(gaps[:, None], gaps).astype(np.float32)
    distances = np.full(occupied.shape, limit, np.float32)
    _stamp_walls(occupied, stamp, -resolution / 2, distances)
    return distances


@compiled
def _stamp_walls(occupied: np.ndarray, stamp: np.ndarray, inside: float, distances: np.ndarray) -> None:
    """Only a wall's outline can be nearest to a free cell, so most of a large map costs nothing."""
    height, width = occupied.shape
    reach = len(stamp) // 2
    for row in range(height):
        for column in range(width):
            if not occupied[row, column]:
                continue
            distances[row, column] = inside
            if (
                occupied[max(row - 1, 0), column]
                and occupied[min(row + 1, height - 1), column]
                and occupied[row, max(column - 1, 0)]
                and occupied[row, min(column + 1, width - 1)]
            ):
                continue
            left, right = max(column - reach, 0), min(column + reach + 1, width)
            for near in range(max(row - reach, 0), min(row + reach + 1, height)):
                line, values = distances[near, left:right], stamp[near - row + reach, left - column + reach :]
                for i in range(len(line)):
                    line[i] = min(line[i], values[i])


@inlined
def interpolate(field: np.ndarray, x: float, y: float) -> float:
    """The field between cell centres, at cell coordinates that are clamped to it."""
    height, width = field.shape
    x, y = min(max(x - 0.5, 0.0), width - 1.000001), min(max(y - 0.5, 0.0), height - 1.000001)
    column, row = int(x), int(y)
    dx, dy = x - column, y - row
    below = field[row, column] * (1 - dx) + field[row, column + 1] * dx
    above = field[row + 1, column] * (1 - dx) + field[row + 1, column + 1] * dx
    return below * (1 - dy) + above * dy


@compiled
def interpolate_all(field: np.ndarray, cells: np.ndarray) -> np.ndarray:
    result = np.empty(len(cells))
    for i in range(len(cells)):
        result[i] = interpolate(field, cells[i, 0], cells[i, 1])
    return result
