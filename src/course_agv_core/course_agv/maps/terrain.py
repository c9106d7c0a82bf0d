"""The costmap as compiled searches see it, and what a move across it costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, in_place, inlined
from course_agv.maps.distance import interpolate

INSCRIBED, LETHAL, NO_INFORMATION = 253, 254, 255


class Terrain(NamedTuple):
    """What a compiled search needs of a costmap. Positions are cell coordinates."""

    cost: np.ndarray  # uint8 (height, width), on ROS's scale
    clearance: np.ndarray  # float32 (height, width), metres to the nearest obstacle
    traversal_cost: np.ndarray  # (256,) of crossing a cell, by its `cost`: 1 in the open, inf where forbidden
    radius: float  # the least clearance that a path may have, in metres
    known_to: float  # `clearance` is cut off at this
    highest_cost: float  # of those in `traversal_cost` that are not inf
    resolution: float


@inlined
def is_passable(terrain: Terrain, x: int, y: int) -> bool:
    return terrain.traversal_cost[terrain.cost[y, x]] < np.inf


@inlined
def can_step(terrain: Terrain, x: int, y: int, dx: int, dy: int) -> bool:
    """Whether a neighbour is passable, and a diagonal step to it cuts no corner."""
    return is_passable(terrain, x + dx, y + dy) and is_passable(terrain, x, y + dy) and is_passable(terrain, x + dx, y)


@in_place
def segment_cost(terrain: Terrain, x0: float, y0: float, x1: float, y1: float) -> float:
    """Cost-weighted length in cells of a straight segment, or inf if the robot may not follow it.

    The inflated band is judged by interpolated clearance, which is finer than whole cells.
    """
    cost, clearance, traversal_cost, radius, _, highest_cost, resolution = terrain
    height, width = cost.shape
    if not (min(x0, x1) >= 1 and max(x0, x1) < width - 1 and min(y0, y1) >= 1 and max(y0, y1) < height - 1):
        return np.inf
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)  # hypot is several times as slow
    samples = int(2 * length) + 1
    dx, dy = (x1 - x0) / samples, (y1 - y0) / samples
    total, last_column, last_row = 0.0, at(x0), at(y0)
    for i in range(samples + 1):
        x, y = x0 + i * dx, y0 + i * dy
        column, row = at(x), at(y)
        value, room = cost[row, column], clearance[row, column]
        # The two side cells matter when the sample moved diagonally; otherwise they are cells on the line.
        sides = cost[last_row, column], cost[row, last_column]
        if max(value, sides[0], sides[1]) >= LETHAL:
            for near in (value, sides[0], sides[1]):
                if near >= LETHAL and traversal_cost[near] == np.inf:
                    return np.inf
        if room < radius + resolution and interpolate(clearance, x, y) < radius - 1e-6:
            return np.inf
        each = traversal_cost[value]
        if each == np.inf:
            if room >= radius + 1e-6 and value != INSCRIBED:
                return np.inf  # forbidden by the map's own grading
            each = highest_cost  # its centre is too near an obstacle, but this part of it is not
        total += each if 0 < i < samples else each / 2
        last_column, last_row = column, row
    return total * length / samples


@compiled
def polyline_cost(terrain: Terrain, cells: np.ndarray) -> float:
    total = 0.0
    for i in range(1, len(cells)):
        total += segment_cost(terrain, cells[i - 1, 0], cells[i - 1, 1], cells[i, 0], cells[i, 1])
    return total
