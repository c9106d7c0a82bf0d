"""Shortening and smoothing a route, without giving up its clearance."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import subdivide
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_cost

SPACING = 0.1  # metres between the points of a finished path
_PASSES, _CORNER_STEP = 4, 1.5  # of shortening, and the cells between the places to which a corner may slide
_BLOCKED = 1e4  # as the cost of a step of the route itself, which inf would spread to all later ones
_SAME_COST = 1.001  # as a ratio
_SMOOTHING_ROUNDS = 16
_STRAIGHT = 0.002  # a point's way to go, over the distance between its neighbours, below which it stays
_ROOM_GIVEN_UP = 0.02  # metres of spare clearance that rounding a corner may use


def shorten(costmap: Costmap, points: np.ndarray, clearance: float = 0.0) -> np.ndarray:
    """Pull the route taut, from each end in turn, so that corners slide to where they belong."""
    cells = costmap.frame.to_cells(points)
    for _ in range(_PASSES):
        cells = skip_points(_keeping(costmap, clearance), subdivide(cells, _CORNER_STEP))[::-1]
    return costmap.frame.to_world(cells)


def smooth(costmap: Costmap, points: np.ndarray, clearance: float = 0.0) -> np.ndarray:
    cells = costmap.frame.to_cells(subdivide(points, SPACING))
    _relax(_keeping(costmap, clearance), cells)
    return costmap.frame.to_world(cells)


def _keeping(costmap: Costmap, clearance: float) -> Terrain:
    return costmap.terrain._replace(radius=max(costmap.terrain.radius, clearance))


@compiled
def skip_points(terrain: Terrain, cells: np.ndarray) -> np.ndarray:
    """From each kept point, go straight to a far one that costs no more than the route does."""
    count = len(cells)
    spent = np.zeros(count)
    for i in range(1, count):
        cost = segment_cost(terrain, cells[i - 1, 0], cells[i - 1, 1], cells[i, 0], cells[i, 1])
        spent[i] = spent[i - 1] + min(cost, _BLOCKED)
    kept = np.zeros(count, np.bool_)
    kept[0], here = True, 0
    while here < count - 1:
        # Double the stride until a segment fails, then halve the interval.
        good, bad, trial = here + 1, count, min(here + 2, count - 1)
        while good + 1 < bad:
            cost = segment_cost(terrain, cells[here, 0], cells[here, 1], cells[trial, 0], cells[trial, 1])
            if cost <= (spent[trial] - spent[here]) * _SAME_COST:
                good = trial
            else:
                bad = trial
            trial = min(2 * good - here, count - 1) if bad == count else (good + bad) // 2
        kept[good], here = True, good
    return cells[kept]


@compiled
def _relax(terrain: Terrain, cells: np.ndarray) -> None:
    """Move each point towards the middle of its neighbours, again and again, where there is room."""
    least = np.empty(len(cells))
    for i in range(len(cells)):
        least[i] = interpolate(terrain.clearance, cells[i, 0], cells[i, 1]) - _ROOM_GIVEN_UP
    for _ in range(_SMOOTHING_ROUNDS):
        for i in range(1, len(cells) - 1):
            x0, y0, x1, y1 = cells[i - 1, 0], cells[i - 1, 1], cells[i + 1, 0], cells[i + 1, 1]
            x, y = (x0 + 2 * cells[i, 0] + x1) / 4, (y0 + 2 * cells[i, 1] + y1) / 4
            if (
                math.hypot(x - cells[i, 0], y - cells[i, 1]) > _STRAIGHT * math.hypot(x1 - x0, y1 - y0)
                and interpolate(terrain.clearance, x, y) >= least[i]
                and segment_cost(terrain, x0, y0, x, y) + segment_cost(terrain, x, y, x1, y1) < np.inf
            ):
                cells[i, 0], cells[i, 1] = x, y
