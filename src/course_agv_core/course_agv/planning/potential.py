"""The navigation function: a potential that spreads from the goal, and a path that runs down it.

Each cell's potential is its cost to the goal, which wave.py works out. So the only lowest point is the goal, and going
downhill from anywhere leads there.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, in_place
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, can_step, segment_cost
from course_agv.planning.interface import Route, Work
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_BEYOND = 0.3  # metres that the wave runs on once it has reached the start, so that the slope is known all round it
_STEP = 0.5  # cells, down the gradient
_LEAST_SLOPE, _LEAST_DROP = 0.3, 0.1  # a cell, and a step; with less, as on a ridge, the gradient is no guide
_NEAR_GOAL = 2.0  # as a potential; nor is it there


class PotentialField:
    """The planner `potential`."""

    def __init__(self, settings: Settings) -> None:
        self._options = options = settings.potential
        self._wave = Wave(options.interpolation == "quadratic")

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        potential, expanded = self._wave.spread(costmap, goal, start, _BEYOND, self._options.h_weight)
        y, x = divmod(costmap.index_of(start), costmap.frame.width)
        cells = descend(costmap.terrain, potential, x + 0.5, y + 0.5, self._options.trace == "gradient")
        return Route(
            costmap.frame.to_world(cells), expanded, lambda: Work(field=np.where(potential < np.inf, potential, np.nan))
        )


@compiled
def descend(terrain: Terrain, potential: np.ndarray, x: float, y: float, by_gradient: bool) -> np.ndarray:
    """Points (N, 2) in cells, from (x, y) to the goal: down the gradient where that works, else along the grid."""
    points, level = [(x, y)], potential[int(y), int(x)]
    while level > 0:
        to_x, to_y, lower = x, y, np.inf
        if by_gradient and level > _NEAR_GOAL:
            to_x, to_y, lower = down_the_gradient(terrain, potential, x, y)
        if lower < level - _LEAST_DROP:
            x, y, level = to_x, to_y, lower
        else:
            x, y, level = down_the_grid(terrain, potential, int(x), int(y), level, points)
        points.append((x, y))
    return np.array(points)


@in_place
def down_the_gradient(terrain: Terrain, potential: np.ndarray, x: float, y: float) -> tuple[float, float, float]:
    """The place and potential one step on. The potential is inf if there is no slope, or the step is blocked."""
    dx = interpolate(potential, x + 0.5, y) - interpolate(potential, x - 0.5, y)
    dy = interpolate(potential, x, y + 0.5) - interpolate(potential, x, y - 0.5)
    slope = math.hypot(dx, dy)
    if _LEAST_SLOPE < slope < np.inf:
        to_x, to_y = x - _STEP * dx / slope, y - _STEP * dy / slope
        if segment_cost(terrain, x, y, to_x, to_y) < np.inf:
            return to_x, to_y, interpolate(potential, to_x, to_y)
    return x, y, np.inf


@compiled
def down_the_grid(
    terrain: Terrain, potential: np.ndarray, x: int, y: int, level: float, points: list[tuple[float, float]]
) -> tuple[float, float, float]:
    """The centre and potential of the first cell below `level`. The lowest neighbours lead there, and join `points`."""
    while True:
        points.append((x + 0.5, y + 0.5))
        to_x, to_y = x, y
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                if potential[y + dy, x + dx] < potential[to_y, to_x] and can_step(terrain, x, y, dx, dy):
                    to_x, to_y = x + dx, y + dy
        x, y = to_x, to_y
        if potential[y, x] < level:
            return x + 0.5, y + 0.5, potential[y, x]
