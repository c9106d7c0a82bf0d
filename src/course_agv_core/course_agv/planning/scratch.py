"""The arrays of a grid search, kept from one query to the next."""

from __future__ import annotations

from typing import Callable

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import NoPath
from course_agv.planning.buckets import STRAIGHT, new_queue

QUEUE_FULL = -1
NO_WAY = "no way leads from the start to the goal"


@compiled
def follow_parents(parents: np.ndarray, start: int, goal: int) -> np.ndarray:
    """The chain from `start` to `goal`, where each link's predecessor is `parents[link]`."""
    links = [goal]
    while links[-1] != start:
        links.append(parents[links[-1]])
    return np.array(links[::-1])


class Scratch:
    """`best` holds each cell's least known cost, counted up from `zero`, a very negative number.

    So 0 means "not reached", and untouched pages of a huge map are never really allocated.
    `came` says how a cell was reached; what it holds is up to the search.
    """

    def __init__(self, cells: int, came_type: type, wide: bool = False) -> None:
        self.best: np.ndarray = np.zeros(cells, np.int64 if wide else np.int32)
        self.came: np.ndarray = np.zeros(cells, came_type)
        self.zero = -(2**62) if wide else -(2**31) + 1
        self.heads, self.pool = new_queue(1 << 14)
        self._touched = slice(0, 0)

    def run(self, search: Callable[[], tuple[int, int, int]], goal: int) -> int:
        """`search` returns the cells expanded (or QUEUE_FULL), and the range of cells that it wrote to."""
        while True:
            self.best[self._touched] = 0
            expanded, low, high = search()
            self._touched = slice(max(low, 0), high + 1)
            if expanded != QUEUE_FULL:
                break
            self.heads, self.pool = new_queue(4 * len(self.pool))
        if self.best[goal] == 0:
            raise NoPath(NO_WAY)
        return expanded

    def costs(self) -> np.ndarray:
        """The last search's cost to each cell, in cells; NaN where it did not reach."""
        return np.where(self.best != 0, (self.best - self.zero).astype(np.float32) / STRAIGHT, np.float32("nan"))
