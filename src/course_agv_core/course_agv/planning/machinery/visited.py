"""What a search knows of each cell: its least cost from the start so far (g), its link, and whether it is closed.

A cell is its number in the flattened map, row · width + column. It is closed once it has been expanded. Its link says
where the way to it came from: the parent cell, or just the move from there, which fits in a byte. A large search waits
mostly for memory, so a link and the mark for "closed" share one number.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, inlined, variables
from course_agv.planning.machinery.moves import neighbour_of

_UNREACHED = {np.int32: 2**31 - 1, np.int64: 2**60}  # more than any cost


class Visited(NamedTuple):
    costs: np.ndarray  # g − `offset`
    links: np.ndarray  # twice the link, plus 1 if closed
    touched: Any  # the `first` and `last` cell that were reached; only those between need clearing
    offset: Any
    blank: Any  # in `costs`, for a cell that is not reached


def new_visited(cells: int, cost_type: Any, link_type: Any) -> Visited:
    """Whole-number costs are stored so that 0 means "not reached".

    The system hands out zeros only as they are touched, so a short search on a huge map needs little memory.
    """
    offset, blank = (_UNREACHED[cost_type], 0) if cost_type in _UNREACHED else (0, np.inf)
    costs = np.full(cells, blank, cost_type) if blank else np.zeros(cells, cost_type)
    touched = variables(first=cells, last=0)
    return Visited(costs, np.zeros(cells, link_type), touched, cost_type(offset), cost_type(blank))


@inlined
def cost_to(visited: Visited, cell: int) -> Any:
    """More than any real cost, if the cell has not been reached."""
    return visited.costs[at(cell)] + visited.offset


@inlined
def came_from(visited: Visited, cell: int) -> int:
    """The cell's link."""
    return np.int64(visited.links[at(cell)]) >> 1  # type: ignore[return-value]


@inlined
def is_closed(visited: Visited, cell: int) -> bool:
    return visited.links[at(cell)] & 1 != 0


@inlined
def close(visited: Visited, cell: int) -> None:
    visited.links[at(cell)] |= 1


@inlined
def record(visited: Visited, cell: int, cost: Any, link: int) -> None:
    """A better way to the cell has been found, so it is open again."""
    visited.costs[at(cell)], visited.links[at(cell)] = cost - visited.offset, 2 * link
    touched = visited.touched[0]
    if not touched.first <= cell <= touched.last:
        touched.first, touched.last = min(touched.first, cell), max(touched.last, cell)


@inlined
def forget(visited: Visited, links_too: bool) -> None:
    first, end = visited.touched[0].first, visited.touched[0].last + 1
    _fill(visited.costs[first:end], visited.blank)
    if links_too:
        _fill(visited.links[first:end], 0)
    visited.touched[0].first, visited.touched[0].last = len(visited.costs), 0


@inlined
def _fill(values: np.ndarray, value: Any) -> None:
    if value == 0:  # which the compiler turns into one quick call
        for i in range(len(values)):
            values[i] = 0
    else:
        for i in range(len(values)):
            values[i] = value


@compiled
def follow_parents(links: np.ndarray, start: int, goal: int) -> np.ndarray:
    """The cells from `start` to `goal`, where links are parents."""
    way = [goal]
    while way[-1] != start:
        way.append(links[way[-1]] >> 1)
    return np.array(way[::-1])


@compiled
def follow_moves(links: np.ndarray, width: int, start: int, goal: int) -> np.ndarray:
    """The same, where links are moves."""
    way = [goal]
    while way[-1] != start:
        way.append(way[-1] - neighbour_of(0, links[way[-1]] >> 1, width))
    return np.array(way[::-1])
