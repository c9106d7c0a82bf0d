"""The state lattice: A* over position and heading, with a table of moves in place of a cell's eight neighbours.

It plans for any body that has such a table: lattice_drive.py has the AGV's, and soccer/planner.py the walker's.
Few of the many states are ever reached, so they are kept in dictionaries. Costs are in cells.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, in_place, inlined
from course_agv.errors import NoPath
from course_agv.maps.terrain import Terrain
from course_agv.planning.primitives import (
    HEADING_COUNT,
    TOUCHING,
    Body,
    Primitives,
    State,
    fitting_heading,
    mean_traversal_cost,
)

_ANY = -1  # as the goal's heading
_CLOSED = -1.0  # as a state's g, which nothing can then improve


@compiled
def search(lattice: Lattice, start: State, goal: State) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the states on the cheapest way, if there is one, and of all that were expanded."""
    first = number_of(lattice, start)
    frontier, g, parents, expanded = [(0.0, first)], {first: 0.0}, {first: first}, [first][:0]
    while frontier:
        _, number = heapq.heappop(frontier)
        state, so_far = state_of(lattice, number), g[number]
        if so_far == _CLOSED:
            continue
        g[number] = _CLOSED
        expanded.append(number)
        if state.x == goal.x and state.y == goal.y and goal.heading in (_ANY, state.heading):
            return way_to(parents, number), np.array(expanded)

        padding = padding_at(lattice, state, start, goal)
        for move in range(lattice.moves.costs.shape[1]):
            after, cost = make_move(lattice.moves, state, move)
            h, neighbour = heuristic(lattice, after), number_of(lattice, after)
            known = g.get(neighbour, np.inf)
            if h == np.inf or so_far + cost >= known:
                continue  # no better even on open ground, which spares the slow check of the body
            new = so_far + cost * mean_traversal_cost(lattice.terrain, lattice.body, state, after, padding)
            if new < known:
                g[neighbour], parents[neighbour] = new, number
                heapq.heappush(frontier, (new + h, neighbour))
    return np.empty(0, np.int64), np.array(expanded)


@in_place
def make_move(moves: Primitives, state: State, move: int) -> tuple[State, float]:
    """The state after it, and its cost on open ground."""
    row = state.heading, move
    return State(state.x + moves.dx[row], state.y + moves.dy[row], moves.headings[row]), moves.costs[row]


@in_place
def heuristic(lattice: Lattice, state: State) -> float:
    headings, height, width = lattice.heuristic.shape
    is_on_the_map = 0 < state.x < width and 0 < state.y < height
    return lattice.heuristic[state.heading % headings, state.y, state.x] if is_on_the_map else np.inf


@in_place
def padding_at(lattice: Lattice, state: State, start: State, goal: State) -> float:
    """It is waived near either end, which may lie beside a wall."""
    to_end = min(math.hypot(state.x - start.x, state.y - start.y), math.hypot(state.x - goal.x, state.y - goal.y))
    return TOUCHING if to_end < lattice.body_length else lattice.body.padding


@in_place
def number_of(lattice: Lattice, state: State) -> int:
    """One number for a state, which is quicker to look up and to sort than three."""
    return (state.y * lattice.heuristic.shape[2] + state.x) * HEADING_COUNT + state.heading


@in_place
def state_of(lattice: Lattice, number: int) -> State:
    y, x = divmod(number // HEADING_COUNT, lattice.heuristic.shape[2])
    return State(x, y, number % HEADING_COUNT)


@inlined
def way_to(parents: dict[int, int], number: int) -> np.ndarray:
    way = [number]
    while parents[way[-1]] != way[-1]:
        way.append(parents[way[-1]])
    return np.array(way[::-1])


class Lattice(NamedTuple):
    terrain: Terrain
    body: Body
    body_length: float  # cells
    moves: Primitives
    heuristic: np.ndarray  # float32 (1 or 16 headings, height, width); inf where the search need not go


def search_lattice(
    terrain: Terrain,
    body: Body,
    moves: Primitives,
    heuristic: np.ndarray,
    start: tuple[int, int, int],
    goal: tuple[int, int, int | None],
) -> tuple[np.ndarray, np.ndarray]:
    """The states (N, 3) of the cheapest way, and all that were expanded. Raises NoPath."""
    first, last = (
        State(x, y, _ANY if heading is None else fitting_heading(terrain, body, x, y, heading))
        for x, y, heading in (start, goal)
    )
    way, expanded = search(Lattice(terrain, body, float(np.ptp(body.outline)), moves, heuristic), first, last)
    if not len(way):
        raise NoPath("no sequence of moves leads from the start to the goal")

    def states(numbers: np.ndarray) -> np.ndarray:
        y, x, heading = np.unravel_index(numbers, (*terrain.cost.shape, HEADING_COUNT))
        return np.column_stack((x, y, heading))

    return states(way), states(expanded)
