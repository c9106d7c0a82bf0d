"""A* on the costmap's cells."""

from __future__ import annotations

import heapq

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route
from course_agv.settings import Settings

_ROOT_TWO = 2**0.5


class AStar:
    def __init__(self, settings: Settings) -> None:
        pass

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        width = costmap.frame.width
        first, last = costmap.frame.to_cells(np.array((start[:2], goal[:2]))).astype(int) @ (1, width)
        parents, expanded = _search(costmap.cost.ravel(), costmap.terrain.price, width, first, last)
        if parents[last] == 0:
            raise NoPath("no way leads from the start to the goal")
        cells = [last]
        while cells[-1] != first:
            cells.append(parents[cells[-1]])
        rows, columns = np.divmod(cells[::-1], width)
        return Route(costmap.frame.to_world(np.column_stack((columns, rows)) + 0.5), expanded)


@compiled
def _search(cost: np.ndarray, price: np.ndarray, width: int, start: int, goal: int) -> tuple[np.ndarray, int]:
    best, parents = np.full(len(cost), np.inf), np.zeros(len(cost), np.int32)
    best[start], parents[start] = 0.0, start
    queue, expanded = [(0.0, 0.0, start)], 0
    while queue:
        _, so_far, cell = heapq.heappop(queue)
        if cell == goal:
            break
        if so_far > best[cell]:
            continue
        expanded += 1
        for dy in (-1, 0, 1):
            for dx in (-1, 0, 1):
                near = cell + dy * width + dx
                if price[cost[cell + dx]] + price[cost[cell + dy * width]] == np.inf:
                    continue
                new = so_far + price[cost[near]] * (_ROOT_TWO if dx and dy else 1.0)
                if new < best[near]:
                    best[near], parents[near] = new, cell
                    x, y = abs(near % width - goal % width), abs(near // width - goal // width)
                    heapq.heappush(queue, (new + max(x, y) + (_ROOT_TWO - 1) * min(x, y), new, near))
    return parents, expanded
