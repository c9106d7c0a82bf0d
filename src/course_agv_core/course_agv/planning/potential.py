"""The navigation function: a potential that spreads from the goal, and a path that runs down it."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, can_step, segment_price
from course_agv.planning.interface import Route, Work
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_BEYOND = 0.3  # metres that the wave runs on once it has reached the start, so that the slope is known all round it


class PotentialField:
    def __init__(self, settings: Settings) -> None:
        self._options = options = settings.potential
        self._wave = Wave(options.interpolation == "quadratic")

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        potential, settled = self._wave.spread(costmap, goal, start, _BEYOND, self._options.h_weight)
        y, x = divmod(costmap.index_of(start), costmap.frame.width)
        cells = _descend(costmap.terrain, potential, x + 0.5, y + 0.5, self._options.trace == "gradient")
        return Route(
            costmap.frame.to_world(cells), settled, lambda: Work(field=np.where(potential < np.inf, potential, np.nan))
        )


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
