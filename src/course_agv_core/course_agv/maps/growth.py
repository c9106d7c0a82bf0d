"""Telling a finished map from one that SLAM is still drawing."""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from course_agv.maps.grid import Grid

_SETTLED_AFTER = 30.0  # seconds without a change


class Growth(Enum):
    FINISHED = "finished"  # a map server's
    POSSIBLE = "possible"  # it may be SLAM's, which changes only as the robot moves
    GOING_ON = "going on"


class MapHistory:
    def __init__(self) -> None:
        self.grid: Grid | None = None
        self._served, self._changed_at = False, (-math.inf, -math.inf)

    def add(self, grid: Grid, now: float, served: bool, from_a_file: bool = False) -> bool:
        """False if it is the last map again. `served` says whether a map server runs.

        A map that is `from_a_file` is no sign of SLAM, however often it is swapped.
        """
        self._served = served
        if self.grid and _same(grid, self.grid):
            return False
        if self.grid and not from_a_file:
            self._changed_at = (self._changed_at[1], now)
        self.grid = grid
        return True

    def growth(self, now: float) -> Growth:
        """A map server that changes its map once has only swapped it for another."""
        if abs(now - self._changed_at[0 if self._served else 1]) < _SETTLED_AFTER:
            return Growth.GOING_ON
        return Growth.FINISHED if self._served else Growth.POSSIBLE


def _same(one: Grid, other: Grid) -> bool:
    return (one.resolution, one.origin) == (other.resolution, other.origin) and np.array_equal(one.cells, other.cells)
