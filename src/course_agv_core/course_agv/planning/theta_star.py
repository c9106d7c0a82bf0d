"""Theta*: A* in which a cell's parent may be any cell in sight, so that paths run at any angle.

This is the lazy form. It assumes the line of sight when it queues a cell, and checks once, on expanding it.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.terrain import Terrain, can_step, segment_price
from course_agv.planning.interface import Route, Work
from course_agv.planning.scratch import NO_WAY, follow_parents
from course_agv.settings import Settings

_LONGEST_SIGHT = 60.0  # cells; it bounds the price of one check, and a bend this rare costs next to nothing


class ThetaStar:
    def __init__(self, settings: Settings) -> None:
        pass

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        first, last = costmap.index_of(start), costmap.index_of(goal)
        best, done = np.zeros(costmap.cost.size, np.float32), np.zeros(costmap.cost.size, bool)
        parents = np.zeros(costmap.cost.size, np.int32)
        expanded = _search(costmap.terrain, first, last, best, parents, done)
        if not done[last]:
            raise NoPath(NO_WAY)
        points = costmap.centres_of(follow_parents(parents, first, last))
        return Route(points, expanded, lambda: Work(field=np.where(done, best, np.nan).reshape(costmap.cost.shape)))


@compiled
def _search(terrain: Terrain, start: int, goal: int, best: np.ndarray, parents: np.ndarray, done: np.ndarray) -> int:
    """A parent of 0 means "not reached": cell 0 is in the border."""
    cost, price, width = terrain.cost, terrain.price, terrain.cost.shape[1]
    goal_y, goal_x = divmod(goal, width)
    parents[start], queue, expanded = start, [(0.0, start)], 0
    while queue and not done[goal]:
        _, cell = heapq.heappop(queue)
        if done[cell]:
            continue
        _settle(terrain, cell, best, parents, done)
        done[cell], expanded = True, expanded + 1
        y, x = divmod(cell, width)
        parent = parents[cell]
        if math.hypot(x - parent % width, y - parent // width) > _LONGEST_SIGHT:
            parent = cell
        parent_y, parent_x = divmod(parent, width)
        behind = math.hypot(x - parent_x, y - parent_y)
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                near = cell + dy * width + dx
                if done[near] or not can_step(cost, price, x, y, dx, dy):
                    continue
                # As if the line from the parent cost what the line to this cell did, plus what it is longer by.
                longer = math.hypot(x + dx - parent_x, y + dy - parent_y) - behind
                new = best[cell] + longer * (price[cost[y + dy, x + dx]] if longer > 0 else 1.0)
                if parents[near] == 0 or new < best[near] - 1e-3:
                    best[near], parents[near] = new, parent
                    heapq.heappush(queue, (new + math.hypot(x + dx - goal_x, y + dy - goal_y), near))
    return expanded


@compiled
def _settle(terrain: Terrain, cell: int, best: np.ndarray, parents: np.ndarray, done: np.ndarray) -> None:
    """Price the assumed line, and take a step from an expanded neighbour instead where that is cheaper."""
    cost, price, width = terrain.cost, terrain.price, terrain.cost.shape[1]
    y, x = divmod(cell, width)
    parent_y, parent_x = divmod(parents[cell], width)
    least = best[parents[cell]] + segment_price(terrain, parent_x + 0.5, parent_y + 0.5, x + 0.5, y + 0.5)
    for dy in range(-1, 2):
        for dx in range(-1, 2):
            near = cell + dy * width + dx
            if done[near] and can_step(cost, price, x, y, dx, dy):
                stepped = best[near] + math.hypot(dx, dy) * (price[cost[y, x]] + price[cost[y + dy, x + dx]]) / 2
                if stepped < least - 1e-3:
                    least, parents[cell] = stepped, near
    best[cell] = least
