"""A grid search's memory. It is kept from one query to the next, as making it takes longer than most searches."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from course_agv.compiled import inlined
from course_agv.errors import NoPath
from course_agv.planning.machinery.frontier import Frontier, empty, new_frontier, push
from course_agv.planning.machinery.visited import Visited, forget, new_visited, record

_FIRST_CAPACITY = 1 << 14  # cells that may wait in the frontier


@inlined
def begin(frontier: Frontier, visited: Visited, start: int, link: int, priority: int, thorough: bool = True) -> None:
    """Clear away the last search. Only the start is known, at cost 0, and it waits in the frontier.

    Unless it is `thorough`, old links stay: that is quicker for a search that asks only about reached cells.
    """
    empty(frontier)
    forget(visited, thorough)
    record(visited, start, 0, link)
    push(frontier, start, priority)


class Workspace:
    """What a search leaves in `visited` lasts until the next one."""

    def __init__(self, bucket_bits: int, link_type: Any) -> None:
        self._bucket_bits, self._link_type = bucket_bits, link_type
        self._frontier, self.visited = new_frontier(_FIRST_CAPACITY, bucket_bits), new_visited(0, np.int32, link_type)

    def fit(self, cells: int, cost_type: Any) -> None:
        """Make room for a map of so many cells."""
        if (len(self.visited.costs), self.visited.costs.dtype) != (cells, cost_type):
            self.visited = new_visited(cells, cost_type, self._link_type)

    def run(self, search: Callable[..., int], *arguments: Any) -> int:
        """Calls search(frontier, visited, *arguments), which returns the number of cells that it expanded."""
        while True:
            expanded = search(self._frontier, self.visited, *arguments)
            if not self._frontier.state["full"][0]:
                return expanded
            self._frontier = new_frontier(4 * len(self._frontier.entries), self._bucket_bits)

    def check_reached(self, cell: int) -> None:
        if self.visited.costs[cell] == self.visited.blank:
            raise NoPath("no path leads from the start to the goal")

    def reached(self) -> np.ndarray:
        return np.flatnonzero(self.visited.costs != self.visited.blank)

    def costs(self) -> np.ndarray:
        """Of each cell, from the start; NaN where the search did not reach."""
        costs, cells = np.full(len(self.visited.costs), np.nan, np.float32), self.reached()
        costs[cells] = self.visited.costs[cells] + self.visited.offset
        return costs
