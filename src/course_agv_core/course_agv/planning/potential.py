"""The navigation function: a potential that spreads from the goal, and a path that runs down it."""

from __future__ import annotations

import heapq
import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, can_step, segment_price
from course_agv.planning.interface import Route, Work
from course_agv.planning.scratch import NO_WAY
from course_agv.settings import Settings


class PotentialField:
    def __init__(self, settings: Settings) -> None:
        self._options = settings.potential

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        potential, settled = potential_to(costmap, start, goal, self._options.interpolation == "quadratic")
        y, x = divmod(costmap.index_of(start), costmap.frame.width)
        cells = _descend(costmap.terrain, potential, x + 0.5, y + 0.5, self._options.trace == "gradient")
        return Route(
            costmap.frame.to_world(cells), settled, lambda: Work(field=np.where(potential < np.inf, potential, np.nan))
        )


def potential_to(
    costmap: Costmap, start: Pose, goal: Goal, quadratic: bool, beyond: float = 0.5
) -> tuple[np.ndarray, int]:
    """Each cell's cost to the goal in cells, out to `beyond` metres past the start, and the cells' number."""
    first, potential = costmap.index_of(start), np.full(costmap.cost.shape, np.inf, np.float32)
    settled = _spread(
        costmap.terrain, costmap.index_of(goal), first, beyond / costmap.grid.resolution + 2, quadratic, potential
    )
    if potential.flat[first] == np.inf:
        raise NoPath(NO_WAY)
    return potential, settled


def potential_from(costmap: Costmap, source: Pose) -> np.ndarray:
    """Every cell's cost from the source, in cells; inf where there is no way."""
    potential = np.full(costmap.cost.shape, np.inf, np.float32)
    _spread(costmap.terrain, costmap.index_of(source), 0, 0.0, True, potential)  # cell 0 is never reached
    return potential


@compiled
def _spread(terrain: Terrain, source: int, target: int, beyond: float, quadratic: bool, potential: np.ndarray) -> int:
    cost, price, width, values = terrain.cost.ravel(), terrain.price, potential.shape[1], potential.ravel()
    values[source], queue, settled = 0.0, [(np.float32(0), source)], 0
    while queue:
        value, cell = heapq.heappop(queue)
        if value > values[target] + beyond:
            break
        if value > values[cell]:
            continue
        settled += 1
        for near in (cell - 1, cell + 1, cell - width, cell + width):
            step = price[cost[near]]
            if step == np.inf or values[near] <= value:
                continue
            across, along = min(values[near - 1], values[near + 1]), min(values[near - width], values[near + width])
            new = min(across, along) + step
            if quadratic and abs(across - along) < step:
                # A wave that comes from two sides at once is a slanted one: (new − a)² + (new − b)² = step².
                new = (across + along + math.sqrt(2 * step**2 - (across - along) ** 2)) / 2
            if new < values[near] - 1e-3:
                values[near] = new
                heapq.heappush(queue, (values[near], near))
    return settled


@compiled
def _descend(terrain: Terrain, potential: np.ndarray, x: float, y: float, by_gradient: bool) -> np.ndarray:
    """Half-cell steps down the gradient where that is smooth and clear, and steps along the grid elsewhere."""
    points, level = [(x, y)], potential[int(y), int(x)]
    while level > 0:
        slid = False
        if by_gradient and level > 2:
            dx = interpolate(potential, x + 0.5, y) - interpolate(potential, x - 0.5, y)
            dy = interpolate(potential, x, y + 0.5) - interpolate(potential, x, y - 0.5)
            slope = math.hypot(dx, dy)
            if 0.3 < slope < np.inf:
                to_x, to_y = x - 0.5 * dx / slope, y - 0.5 * dy / slope
                lower = interpolate(potential, to_x, to_y)
                slid = lower < level - 0.1 and segment_price(terrain, x, y, to_x, to_y) < np.inf
                if slid:
                    x, y, level = to_x, to_y, lower
        if not slid:
            x, y, level = _step_down(terrain, potential, int(x), int(y), level, points)
        points.append((x, y))
    return np.array(points)


@compiled
def _step_down(
    terrain: Terrain, potential: np.ndarray, x: int, y: int, level: float, points: list[tuple[float, float]]
) -> tuple[float, float, float]:
    """The centre and potential of the first cell below `level`, by way of the lowest neighbours."""
    while True:
        points.append((x + 0.5, y + 0.5))
        to_x, to_y = x, y
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                if potential[y + dy, x + dx] < potential[to_y, to_x] and can_step(
                    terrain.cost, terrain.price, x, y, dx, dy
                ):
                    to_x, to_y = x + dx, y + dy
        x, y = to_x, to_y
        if potential[y, x] < level:
            return x + 0.5, y + 0.5, potential[y, x]
