"""Theta*: A* in which a cell's parent may be any cell in sight, so that paths run at any angle.

A cell offers each neighbour its own parent, and so a straight line that skips the cell. This is the lazy form: it
assumes that the line is clear, and checks it only if the neighbour comes to be expanded. Costs are in cells. Read
astar.py first.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import in_place, inlined
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.terrain import Terrain
from course_agv.planning.interface import Route, Work
from course_agv.planning.machinery.frontier import (
    HALF_A_CELL,
    Frontier,
    in_ticks,
    is_empty,
    pop,
    present_priority,
    push,
)
from course_agv.planning.machinery.moves import DX, DY, LENGTHS, members, neighbour_of, place_of
from course_agv.planning.machinery.sight import SAME_COST, cost_of_line, distance, split_moves, traversal_cost_of
from course_agv.planning.machinery.visited import Visited, came_from, close, cost_to, follow_parents, is_closed, record
from course_agv.planning.machinery.workspace import Workspace, begin
from course_agv.planning.refine import skip_points
from course_agv.settings import Settings


@in_place
def search(frontier: Frontier, visited: Visited, terrain: Terrain, start: int, goal: int, trusting: bool) -> int:
    """Leaves each cell's parent in `visited`. Returns how many cells were expanded. `cost_of_line` has `trusting`."""
    width, expanded = terrain.cost.shape[1], 0
    end = place_of(goal, width)
    begin(frontier, visited, start, start, in_ticks(distance(place_of(start, width), end)))

    while not is_closed(visited, goal) and not is_empty(frontier):
        cell = pop(frontier)
        if is_closed(visited, cell):
            continue
        to_closed, to_open = split_moves(terrain, visited, cell)
        g, parent = best_parent(terrain, visited, cell, to_closed, trusting)
        record(visited, cell, g, parent)
        close(visited, cell)
        expanded += 1

        here, origin = place_of(cell, width), place_of(parent, width)
        if distance(origin, here) > _LONGEST_LINE:
            parent, origin = cell, here
        behind = distance(origin, here)
        for move in members(to_open):
            neighbour, there = neighbour_of(cell, move, width), (here[0] + DX[move], here[1] + DY[move])
            # Assume that the line to the neighbour costs what the one to this cell does, plus what it is longer by.
            longer = distance(origin, there) - behind
            assumed = g + max(longer * traversal_cost_of(terrain, neighbour), longer)
            if assumed < cost_to(visited, neighbour) - SAME_COST:
                record(visited, neighbour, assumed, parent)
                push(frontier, neighbour, max(in_ticks(assumed + distance(there, end)), present_priority(frontier)))
    return expanded


@inlined
def best_parent(terrain: Terrain, visited: Visited, cell: int, to_closed: int, trusting: bool) -> tuple[float, int]:
    """The cell's true cost, and its parent: the assumed one, unless a step from a closed neighbour costs less."""
    g, parent = cost_of_line(terrain, visited, cell, trusting), came_from(visited, cell)
    for move in members(to_closed):
        neighbour = neighbour_of(cell, move, terrain.cost.shape[1])
        step = LENGTHS[move] * (traversal_cost_of(terrain, cell) + traversal_cost_of(terrain, neighbour)) / 2
        if cost_to(visited, neighbour) + step < g - SAME_COST:
            g, parent = cost_to(visited, neighbour) + step, neighbour
    return g, parent


_LONGEST_LINE = 20.0  # cells; it bounds the time of one check


class ThetaStar:
    """The planner `theta_star`."""

    def __init__(self, settings: Settings) -> None:
        self._workspace = Workspace(HALF_A_CELL, np.int32)

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        workspace, first, last = self._workspace, costmap.index_of(start), costmap.index_of(goal)
        workspace.fit(costmap.cost.size, np.float32)
        for trusting in (True, False):
            expanded = workspace.run(search, costmap.terrain, first, last, trusting)
            workspace.check_reached(last)
            points = costmap.centres_of(follow_parents(workspace.visited.links, first, last))
            if costmap.cost_of(points) < math.inf:  # a lone forbidden cell, as a graded map may have, can be missed
                break
        # What the limit on a line's length has cut into pieces is joined again.
        points = costmap.frame.to_world(skip_points(costmap.terrain, costmap.frame.to_cells(points)))
        return Route(points, expanded, lambda: Work(field=workspace.costs().reshape(costmap.cost.shape)))
