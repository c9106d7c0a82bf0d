"""A* and Dijkstra's algorithm: the cheapest way across the costmap's cells.

g is the cost of the best way found so far from the start to a cell, and h, the heuristic, an estimate of the cost from
there to the goal. The frontier holds the cells that have been reached but not yet expanded. A* always expands the one
with the least f = g + h: it offers each of its neighbours a way through it. Dijkstra's algorithm is A* with h = 0.

Read `search`, and change `heuristic`. examples/plain_astar.py is the same method in plain Python.
"""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import in_place, inlined
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route, Work
from course_agv.planning.machinery.frontier import INFINITE, Frontier, has_below, pop, push
from course_agv.planning.machinery.graph import Graph, cost_type, graph_of, move_cost, moves_to_try
from course_agv.planning.machinery.moves import DX, DY, NO_MOVE, STRAIGHT, neighbour_of, octile, place_of
from course_agv.planning.machinery.visited import Visited, close, cost_to, follow_moves, is_closed, record
from course_agv.planning.machinery.workspace import Workspace, begin
from course_agv.settings import Settings


@in_place
def search(frontier: Frontier, visited: Visited, graph: Graph, rules: Rules, start: int, goal: int) -> int:
    """Leaves in `visited` the move by which each cell is best entered. Returns how many cells were expanded."""
    (x, y), (goal_x, goal_y) = place_of(start, graph.width), place_of(goal, graph.width)
    begin(frontier, visited, start, NO_MOVE, priority(rules, 0, heuristic(rules, goal_x - x, goal_y - y)))
    goal_f, expanded = 0 if start == goal else INFINITE, 0

    while has_below(frontier, goal_f):  # some cell might still lead to the goal more cheaply
        cell = pop(frontier)
        if is_closed(visited, cell):
            continue  # it was pushed twice, and has been expanded at its lower cost
        (x, y), so_far = place_of(cell, graph.width), cost_to(visited, cell)
        moves = moves_to_try(graph, visited, cell)
        close(visited, cell)
        expanded += 1

        for move in moves:
            neighbour = neighbour_of(cell, move, graph.width)
            g = so_far + move_cost(graph, move, neighbour)
            if g < cost_to(visited, neighbour):
                record(visited, neighbour, g, move)
                h = heuristic(rules, goal_x - x - DX[move], goal_y - y - DY[move])
                f = priority(rules, g, h)
                push(frontier, neighbour, f)
                if neighbour == goal:
                    goal_f = f
    return expanded


@inlined
def heuristic(rules: Rules, dx: int, dy: int) -> int:
    """h, for a goal that is dx and dy cells away, as if nothing were in the way. A cell's length counts as STRAIGHT."""
    if rules.heuristic == MANHATTAN:
        return STRAIGHT * (abs(dx) + abs(dy))
    if rules.heuristic == EUCLIDEAN:
        return int(STRAIGHT * math.sqrt(dx * dx + dy * dy))
    return octile(dx, dy)


@inlined
def priority(rules: Rules, g: int, h: int) -> int:
    """f. Both weights are 1 in the textbook's A*."""
    return (rules.g_weight * g + rules.h_weight * h) // _FULL_WEIGHT


class Rules(NamedTuple):
    heuristic: int  # its place in HEURISTICS, as compiled code is slow with text
    g_weight: int  # out of _FULL_WEIGHT
    h_weight: int


HEURISTICS = ("manhattan", "euclidean", "diagonal")  # the choices of planner.heuristic
MANHATTAN, EUCLIDEAN = 0, 1
_FULL_WEIGHT = 1024
_BUCKET_BITS = 5  # a bucket of the frontier is a thirteenth of a cell's length
log = logging.getLogger(__name__)


class AStar:
    """The planner `astar`: from the settings and world points to `search`, and back."""

    def __init__(self, settings: Settings) -> None:
        options, (g_weight, h_weight) = settings.planner, self._weights(settings)
        overestimates = h_weight > 0 and options.heuristic == "manhattan" and options.neighbours == 8
        self._is_optimal = h_weight <= g_weight and not overestimates
        if not self._is_optimal:
            cause = "the Manhattan heuristic on 8 neighbours" if overestimates else "h_weight above g_weight"
            log.warning("%s is not optimal: paths are found sooner, but may cost more", cause)
        scale = _FULL_WEIGHT / max(g_weight, h_weight, 1e-9)  # only their ratio matters
        self._rules = Rules(HEURISTICS.index(options.heuristic), round(scale * g_weight), round(scale * h_weight))
        self._neighbours, self._workspace = options.neighbours, Workspace(_BUCKET_BITS, np.uint8)
        self._costmap: Costmap | None = None

    def _weights(self, settings: Settings) -> tuple[float, float]:
        return settings.planner.g_weight, settings.planner.h_weight

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        workspace, first, last = self._workspace, costmap.index_of(start), costmap.index_of(goal)
        if costmap is not self._costmap:
            self._costmap, self._graph = costmap, graph_of(costmap, self._neighbours, reopens=self._is_optimal)
            workspace.fit(costmap.cost.size, cost_type(costmap))
        expanded = workspace.run(search, self._graph, self._rules, first, last)
        workspace.check_reached(last)
        points = costmap.centres_of(follow_moves(workspace.visited.links, self._graph.width, first, last))
        return Route(points, expanded, lambda: Work(field=workspace.costs().reshape(costmap.cost.shape) / STRAIGHT))


class Dijkstra(AStar):
    """The planner `dijkstra`. With no heuristic, the expanded cells spread evenly around the start."""

    def _weights(self, settings: Settings) -> tuple[float, float]:
        return 1.0, 0.0
