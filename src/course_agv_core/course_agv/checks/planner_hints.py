"""Which mistake explains a planner's wrong path. Each is undone on trial, to see whether the path is right then."""

from __future__ import annotations

import math

import numpy as np

from course_agv.checks.finding import hint_for_error
from course_agv.checks.searching import Query
from course_agv.errors import NavigationFailure
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.rooms import room
from course_agv.settings import Settings

REVERSED = "The path is reversed. Following the parents leads from the goal to the start, so return path[::-1]."
_SWAPPED = "Rows and columns are swapped. A cell is (row, column) and a point is (x, y): the row goes with y."
_CELLS = "These are cell indices, and not metres. Convert each cell with costmap.centre_of(cell)."
_NEAR = 0.6  # metres


def is_reversed(query: Query, points: np.ndarray) -> bool:
    return math.dist(query.start[:2], query.goal[:2]) > 3 * _NEAR and _joins(query, points[::-1])


def by_the_ends(query: Query, points: np.ndarray) -> str:
    frame = query.costmap.frame
    undone = (
        (_CELLS, frame.to_world(points[:, ::-1] + 0.5)),
        (_CELLS, frame.to_world(points + 0.5)),
        (_SWAPPED, frame.to_world(frame.to_cells(points)[:, ::-1])),
        (_SWAPPED, points[:, ::-1]),
    )
    is_in_place = _joins(query, points)
    return next(
        (hint for hint, each in undone if not is_in_place and (_joins(query, each) or _joins(query, each[::-1]))), ""
    )


def by_a_probe(settings: Settings, seed: int) -> str:
    """On a square map, swapped indices raise no error. The planner then avoids a wall that is not there."""
    query = Query(Costmap(room(5, 5, [(2.5, 0, 2.6, 3.2)]), settings), Pose(1.5, 0.7), Goal(1.5, 4.2))
    try:
        points = query.search(seed)
    except NavigationFailure:
        return ""
    ignores_the_wall = query.first_blocked(points) and 3.2 < points[:, 0].max() < 5
    return by_the_ends(query, points) or (_SWAPPED if ignores_the_wall else "")


def for_error(failure: NavigationFailure) -> str:
    if "IndexError" in str(failure):
        return "An index is out of range, or is no whole number. Use costs[row][column], with costmap.cell_at(point)."
    return hint_for_error(str(failure))


def _joins(query: Query, points: np.ndarray) -> bool:
    return max(math.dist(points[0], query.start[:2]), math.dist(points[-1], query.goal[:2])) < _NEAR
