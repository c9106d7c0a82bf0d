"""Fast marching: a wave spreads from one cell, and leaves in each other the cost of the way there."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, inlined, single
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.buckets import drain, is_empty, new_queue, pop, push
from course_agv.planning.scratch import NO_WAY, QUEUE_FULL

_BUCKETS_A_CELL = 2
_NOWHERE = 0  # a cell of the border, which no wave reaches


class Wave:
    """Potentials are in cells, and inf where the wave has not been. Each result lasts until the next call."""

    def __init__(self, quadratic: bool = True) -> None:
        self._quadratic, self._queue = quadratic, new_queue(1 << 14)
        self._potential, self._settled = np.empty(0, np.float32), np.empty(0, bool)
        self._touched = slice(0, 0)

    def spread(
        self, costmap: Costmap, source: Pose | Goal, target: Pose, beyond: float, h_weight: float = 0.0
    ) -> tuple[np.ndarray, int]:
        """The potential out to `beyond` metres past the target, and the number of cells that were settled."""
        last = costmap.index_of(target)
        settled = self._run(costmap, costmap.index_of(source), last, beyond / costmap.grid.resolution + 2, h_weight)
        if self._potential[last] == np.inf:
            raise NoPath(NO_WAY)
        return self._potential.reshape(costmap.cost.shape), settled

    def flood(self, costmap: Costmap, source: Pose) -> np.ndarray:
        """The potential of all cells."""
        self._run(costmap, costmap.index_of(source), _NOWHERE, 0.0, 0.0)
        return self._potential.reshape(costmap.cost.shape)

    def _run(self, costmap: Costmap, source: int, target: int, beyond: float, h_weight: float) -> int:
        cost, price = costmap.cost.ravel(), costmap.terrain.price.astype(np.float32)
        if self._potential.size != cost.size:
            self._potential, self._settled = np.full(cost.size, np.inf, np.float32), np.zeros(cost.size, bool)
        query = (source, target, costmap.frame.width, float(beyond), float(h_weight), self._quadratic)
        while True:
            self._potential[self._touched], self._settled[self._touched] = np.inf, False
            count, low, high = _march(cost, price, query, self._potential, self._settled, *self._queue)
            self._touched = slice(low, high + 1)
            if count != QUEUE_FULL:
                return count
            self._queue = new_queue(4 * len(self._queue[1]))


@inlined
def _from_neighbours(potential: np.ndarray, cell: int, width: int, step: float, quadratic: bool) -> float:
    across = min(potential[at(cell - 1)], potential[at(cell + 1)])
    along = min(potential[at(cell - width)], potential[at(cell + width)])
    if quadratic and abs(across - along) < step:
        # A wave that comes from two sides at once is a slanted one: (new − a)² + (new − b)² = step².
        return (across + along + math.sqrt(single(2) * step * step - (across - along) ** 2)) * single(0.5)
    return min(across, along) + step


@compiled
def _march(
    cost: np.ndarray,
    price: np.ndarray,
    query: tuple[int, int, int, float, float, bool],
    potential: np.ndarray,
    settled: np.ndarray,
    heads: np.ndarray,
    pool: np.ndarray,
) -> tuple[int, int, int]:
    """Settles cells by least potential + h_weight · distance to the target. Gives their number and range."""
    source, target, width, beyond, h_weight, quadratic = query
    target_y, target_x = divmod(target, width)
    bucket = int(_BUCKETS_A_CELL * h_weight * math.hypot(source % width - target_x, source // width - target_y))
    potential[source], waiting, count, low, high = 0.0, 1, 0, source, source
    push(heads, pool, bucket, source, 0)
    while waiting and bucket <= _BUCKETS_A_CELL * (potential[at(target)] + beyond):
        if is_empty(heads, bucket):
            bucket += 1
            continue
        cell, waiting = pop(heads, pool, bucket)[0], waiting - 1
        if settled[at(cell)]:
            continue
        if waiting + 6 > len(pool):
            return QUEUE_FULL, low - width, high + width
        settled[at(cell)], count, low, high = True, count + 1, min(low, cell), max(high, cell)
        y = int((cell + 0.5) / width)
        x = cell - y * width
        for dx, dy in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            near = cell + dy * width + dx
            step = price[cost[at(near)]]
            if settled[at(near)] or step == np.inf:
                continue
            new = _from_neighbours(potential, near, width, step, quadratic)
            if new < potential[at(near)]:
                potential[at(near)] = new
                distance = math.sqrt(single((x + dx - target_x) ** 2 + (y + dy - target_y) ** 2))
                push(heads, pool, max(int(_BUCKETS_A_CELL * (new + h_weight * distance)), bucket), near, 0)
                waiting += 1
    drain(heads, pool, bucket, waiting)
    return count, low - width, high + width
