"""The costmap as A*'s graph: what each move costs, and which moves are worth trying."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from course_agv.compiled import at, inlined
from course_agv.maps.costmap import Costmap
from course_agv.planning.machinery.moves import (
    ALL_MOVES,
    DIAGONAL,
    STRAIGHT,
    STRAIGHT_MOVES,
    members,
    natural_moves_after,
    neighbour_of,
    without_corner_cutting,
)
from course_agv.planning.machinery.visited import Visited, came_from, cost_to, is_closed

_FORBIDDEN = 2**61  # as a move's cost
_HIGHEST_FOR_32_BITS = 20  # as a traversal cost; above it a long way's cost could overflow them


class Graph(NamedTuple):
    cost: np.ndarray  # the costmap's, flattened
    move_costs: np.ndarray  # (2, 256): of a straight and of a diagonal move, into a cell of each cost
    width: int
    moves: int  # the set of those that are allowed
    reopens: bool  # whether a closed cell may be improved; a greedy search would then do its work over and over


def graph_of(costmap: Costmap, neighbours: int, reopens: bool) -> Graph:
    traversal_cost = costmap.terrain.traversal_cost
    passable, move_costs = np.isfinite(traversal_cost), np.full((2, 256), _FORBIDDEN, np.int64)
    move_costs[:, passable] = np.rint(np.outer((STRAIGHT, DIAGONAL), traversal_cost[passable]))
    moves = ALL_MOVES if neighbours == 8 else STRAIGHT_MOVES
    return Graph(costmap.cost.ravel(), move_costs, costmap.frame.width, moves, reopens)


def cost_type(costmap: Costmap) -> Any:
    """Half the memory makes a large search faster."""
    return np.int64 if costmap.terrain.highest_cost > _HIGHEST_FOR_32_BITS else np.int32


@inlined
def move_cost(graph: Graph, move: int, neighbour: int) -> int:
    """The move's length, times the traversal cost of the cell in which it ends."""
    return graph.move_costs[at(move >> 2), graph.cost[at(neighbour)]]


@inlined
def moves_to_try(graph: Graph, visited: Visited, cell: int) -> np.ndarray:
    """The moves to passable neighbours, less some that cannot be part of a cheaper way."""
    if graph.reopens and graph.moves == ALL_MOVES and _is_on_open_ground(graph, cell):
        moves = natural_moves_after(came_from(visited, cell))
    else:
        moves = _improving_moves(graph, visited, cell)
    return members(moves)


@inlined
def _is_on_open_ground(graph: Graph, cell: int) -> bool:
    """Whether the cell and its eight neighbours all have cost 0."""
    cost, total = graph.cost, 0
    for row in (cell - graph.width, cell, cell + graph.width):
        total |= cost[at(row - 1)] | cost[at(row)] | cost[at(row + 1)]
    return total == 0


@inlined
def _improving_moves(graph: Graph, visited: Visited, cell: int) -> int:
    passable = improving = 0
    for move in range(8):
        neighbour = neighbour_of(cell, move, graph.width)
        cost = move_cost(graph, move, neighbour)
        passable |= (cost != _FORBIDDEN) << move
        improving |= (cost_to(visited, cell) + cost < cost_to(visited, neighbour)) << move
    if not graph.reopens:
        for move in range(8):
            improving &= ~(is_closed(visited, neighbour_of(cell, move, graph.width)) << move)
    return improving & without_corner_cutting(passable) & graph.moves
