"""Fast marching: a wave spreads from one cell, and leaves in each other its potential, the cost of the way there.

It is Dijkstra's algorithm but for one step: a cell's potential comes from two of its neighbours at once, so the wave
can travel in any direction, and not only along the grid. Potentials are in cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, in_place, inlined, single
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.machinery.frontier import (
    HALF_A_CELL,
    Frontier,
    has_below,
    in_ticks,
    pop,
    present_priority,
    push,
)
from course_agv.planning.machinery.moves import NO_MOVE, place_of
from course_agv.planning.machinery.visited import Visited, close, cost_to, is_closed, record
from course_agv.planning.machinery.workspace import Workspace, begin


@in_place
def march(frontier: Frontier, visited: Visited, ground: Ground, source: int, target: Target) -> int:
    """Leaves the potentials in `visited`, as its costs. Returns how many cells were expanded."""
    (x, y), width, expanded = place_of(source, ground.width), ground.width, 0
    begin(frontier, visited, source, NO_MOVE, in_ticks(heuristic(target, x, y)))

    while has_below(frontier, in_ticks(cost_to(visited, target.cell) + target.beyond)):
        cell = pop(frontier)
        if is_closed(visited, cell):
            continue
        close(visited, cell)
        expanded += 1

        x, y = place_of(cell, width)
        for dx, dy in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            neighbour = cell + dy * width + dx
            step = ground.traversal_cost[ground.cost[at(neighbour)]]
            if is_closed(visited, neighbour) or step == np.inf:
                continue
            potential = from_neighbours(visited, ground, neighbour, step)
            if potential < cost_to(visited, neighbour):
                record(visited, neighbour, potential, NO_MOVE)
                f = potential + heuristic(target, x + dx, y + dy)
                push(frontier, neighbour, max(in_ticks(f), present_priority(frontier)))
    return expanded


@inlined
def from_neighbours(visited: Visited, ground: Ground, cell: int, step: float) -> float:
    """The potential P of a cell that costs `step` to cross, from its lowest neighbour along each axis, a and b."""
    a = min(cost_to(visited, cell - 1), cost_to(visited, cell + 1))
    b = min(cost_to(visited, cell - ground.width), cost_to(visited, cell + ground.width))
    if ground.quadratic and abs(a - b) < step:
        # A wave that comes from two sides at once is a slanted one: (P − a)² + (P − b)² = step².
        return (a + b + math.sqrt(single(2) * step * step - (a - b) ** 2)) * single(0.5)
    return min(a, b) + step


@inlined
def heuristic(target: Target, x: int, y: int) -> float:
    """It draws the wave towards the target, as in A*."""
    return target.h_weight * math.sqrt(single((target.x - x) ** 2 + (target.y - y) ** 2))


class Ground(NamedTuple):
    cost: np.ndarray  # the costmap's, flattened
    traversal_cost: np.ndarray  # float32, by cost
    width: int
    quadratic: bool


class Target(NamedTuple):
    cell: int
    x: int
    y: int
    beyond: float  # cells for which the wave runs on after it has reached the target
    h_weight: float


_NOWHERE = Target(0, 0, 0, 0.0, 0.0)  # a cell of the border, which no wave reaches
_RIM = 2  # cells more, as a slope needs the cells on both sides


class Wave:
    """A potential is inf where the wave has not been. Each result lasts until the next call."""

    def __init__(self, quadratic: bool = True) -> None:
        self._quadratic, self._workspace = quadratic, Workspace(HALF_A_CELL, np.uint8)

    def spread(
        self, costmap: Costmap, source: Pose | Goal, target: Pose, beyond: float, h_weight: float = 0.0
    ) -> tuple[np.ndarray, int]:
        """The potential out to `beyond` metres past the target, and the number of cells expanded. Raises NoPath."""
        cell = costmap.index_of(target)
        y, x = divmod(cell, costmap.frame.width)
        last = Target(cell, x, y, beyond / costmap.grid.resolution + _RIM, float(h_weight))
        result = self._run(costmap, source, last)
        self._workspace.check_reached(last.cell)
        return result

    def flood(self, costmap: Costmap, source: Pose) -> np.ndarray:
        """The potential of all cells."""
        return self._run(costmap, source, _NOWHERE)[0]

    def _run(self, costmap: Costmap, source: Pose | Goal, target: Target) -> tuple[np.ndarray, int]:
        traversal_cost = costmap.terrain.traversal_cost.astype(np.float32)
        ground = Ground(costmap.cost.ravel(), traversal_cost, costmap.frame.width, self._quadratic)
        self._workspace.fit(costmap.cost.size, np.float32)
        expanded = self._workspace.run(march, ground, costmap.index_of(source), target)
        return self._workspace.visited.costs.reshape(costmap.cost.shape), expanded
