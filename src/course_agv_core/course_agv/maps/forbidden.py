"""The unknown cells that no part of the robot may enter."""

from __future__ import annotations

import numpy as np

from course_agv.compiled import compiled
from course_agv.maps.grid import UNKNOWN, Grid
from course_agv.settings import Settings

_SPECK = 0.2  # metres across
_BLUR = 0.06  # metres: in cells no larger, one that touches a wall is that wall's blurred edge


def keep_out(grid: Grid, settings: Settings) -> np.ndarray:
    """The cells that the settings forbid, beside walls."""
    return np.zeros(grid.cells.shape, bool) if settings.planner.allow_unknown else unknown_patches(grid)


def unknown_patches(grid: Grid) -> np.ndarray:
    """Unexplored space, or a kerb or keep-out line that was drawn in grey.

    The specks and blurred walls of a SLAM map are left out, or they would close its corridors and doors.
    """
    unknown = grid.cells == UNKNOWN
    if grid.resolution <= _BLUR:
        _drop_blur(unknown, grid.occupied())
    _drop_specks(unknown, int(_SPECK / grid.resolution + 1e-6))
    return unknown


@compiled
def _drop_blur(unknown: np.ndarray, walls: np.ndarray) -> None:
    for row in range(walls.shape[0]):
        for column in range(walls.shape[1]):
            if walls[row, column]:
                unknown[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = False


@compiled
def _drop_specks(unknown: np.ndarray, size: int) -> None:
    """Flood each patch from its lower left corners, and give up once it is more than `size` cells across."""
    height, width = unknown.shape
    patch = np.empty((size * size + 9, 2), np.int64)
    for row in range(height):
        for column in range(width):
            if not unknown[row, column] or (row and unknown[row - 1, column]) or (column and unknown[row, column - 1]):
                continue
            patch[0, 0], patch[0, 1], unknown[row, column] = row, column, False
            done, found, small = 0, 1, size > 0
            bottom, top, left, right = row, row, column, column
            while small and done < found:
                for y in range(max(patch[done, 0] - 1, 0), min(patch[done, 0] + 2, height)):
                    for x in range(max(patch[done, 1] - 1, 0), min(patch[done, 1] + 2, width)):
                        if unknown[y, x]:
                            patch[found, 0], patch[found, 1], unknown[y, x], found = y, x, False, found + 1
                            bottom, top, left, right = min(bottom, y), max(top, y), min(left, x), max(right, x)
                done, small = done + 1, max(top - bottom, right - left) < size
            for i in range(0 if small else found):
                unknown[patch[i, 0], patch[i, 1]] = True
