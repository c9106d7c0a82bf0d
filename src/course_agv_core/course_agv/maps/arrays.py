"""A grid from a numpy array."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.grid import OCCUPIED, UNKNOWN, Grid, check_size
from course_agv.maps.reader import load_map


def make_grid(cells: Any, resolution: float = 0.05, origin: Sequence[float] = (0.0, 0.0, 0.0)) -> Grid:
    """`cells[row, column]` has the bottom row first. Raises InputError.

    A wall is True, or 100, or 1 in an array with no larger value. Free space is 0, and unknown space is -1.
    """
    try:
        array = np.asarray(cells)
    except ValueError:
        array = np.empty(0)  # rows of different lengths
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise InputError("cells: expected a table of numbers, with rows and columns")
    check_size(*array.shape[::-1])
    if not UNKNOWN <= array.min() <= array.max() <= OCCUPIED or (array.dtype.kind == "f" and (array % 1).any()):
        raise InputError("cells: expected True and False, or whole numbers from -1 to 100")
    copy = np.array(array, np.int8, order="C")
    if copy.max() == 1:
        copy[copy == 1] = OCCUPIED
    place = Pose(*values.numbers(values.plain(origin), "origin", 2, 3))
    return Grid(copy, values.number(resolution, "resolution", 1e-4, 1e3), place)


def as_grid(given: Any, like: Grid | None = None) -> Grid:
    """A grid, a map file, or an array with the resolution and the origin of `like`."""
    if isinstance(given, Grid):
        return given
    if isinstance(given, (str, os.PathLike)):
        return load_map(Path(given))
    return make_grid(given, like.resolution, like.origin) if like else make_grid(given)
