"""For Theta*: lines of sight and steps between cells that are given by their numbers."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, inlined
from course_agv.maps.terrain import Terrain, segment_cost
from course_agv.planning.machinery.moves import neighbour_of, place_of, without_corner_cutting
from course_agv.planning.machinery.visited import Visited, came_from, cost_to, is_closed

SAME_COST = 0.01  # cells


@inlined
def distance(one: tuple[int, int], other: tuple[int, int]) -> float:
    return math.sqrt((other[0] - one[0]) ** 2 + (other[1] - one[1]) ** 2)


@inlined
def traversal_cost_of(terrain: Terrain, cell: int) -> float:
    return terrain.traversal_cost[terrain.cost.flat[at(cell)]]


@inlined
def cost_of_line(terrain: Terrain, visited: Visited, cell: int, trusting: bool) -> float:
    """The cost to a cell by the straight line from its parent; inf if that is blocked.

    Walking the lines is most of the search's work. So if `trusting`, one is taken as it was assumed where it has met no
    cost so far, and both of its ends are further from obstacles than its middle is from them.
    """
    width, parent = terrain.cost.shape[1], came_from(visited, cell)
    (x, y), (parent_x, parent_y) = place_of(cell, width), place_of(parent, width)
    assumed, length = cost_to(visited, cell), distance((parent_x, parent_y), (x, y))
    clearance = min(terrain.clearance.flat[at(cell)], terrain.clearance.flat[at(parent)])
    room = (clearance - terrain.radius) / terrain.resolution
    if trusting and assumed < cost_to(visited, parent) + length + SAME_COST and length < 2 * room:
        return assumed
    return cost_to(visited, parent) + segment_cost(terrain, parent_x + 0.5, parent_y + 0.5, x + 0.5, y + 0.5)


@inlined
def split_moves(terrain: Terrain, visited: Visited, cell: int) -> tuple[int, int]:
    """The moves that may be made, as two sets: to closed neighbours, and to the others."""
    passable = closed = 0
    for move in range(8):
        neighbour = neighbour_of(cell, move, terrain.cost.shape[1])
        passable |= (traversal_cost_of(terrain, neighbour) < np.inf) << move
        closed |= is_closed(visited, neighbour) << move
    allowed = without_corner_cutting(passable)
    return allowed & closed, allowed & ~closed
