"""The walls that a scenario file lists. They are drawn on its map, so the robot knows them."""

from __future__ import annotations

import math
from typing import Any, Iterable

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.geometry import Pose, rectangle
from course_agv.maps.grid import OCCUPIED, Grid
from course_agv.simulation.obstacles import Obstacle, read_obstacle

_THICKNESS = 0.1  # metres
_LEAST_CELLS = 1.42  # across; in a thinner diagonal wall, cells would touch only at their corners
_ROWS_AT_ONCE = 256


def read_wall(given: Any) -> list[Obstacle]:
    """Its pieces. From [x1, y1, x2, y2], a list of points, {points, thickness}, or the keys of a static obstacle."""
    if isinstance(given, dict) and "points" not in given:
        if (obstacle := read_obstacle(given)).changes:
            raise InputError("a wall cannot move, appear or vanish; list it under 'obstacles'")
        return [obstacle]
    keys = given if isinstance(given, dict) else {"points": given}
    values.check_keys(keys, ("points", "thickness"))
    listed = values.items(keys["points"], "points")
    if len(listed) == 4 and not any(isinstance(each, list) for each in listed):
        listed = [listed[:2], listed[2:]]
    if len(listed) < 2 or not all(isinstance(each, list) for each in listed):
        raise InputError("expected two or more points, such as [[0, 0], [4, 0]]")
    points = [complex(*values.numbers(point, "a point", 2)) for point in listed]
    width = values.number(keys.get("thickness") or _THICKNESS, "thickness", 0.001, 1000)
    return [_box_along(start, end, width) for start, end in zip(points, points[1:])]


def with_walls(grid: Grid, pieces: Iterable[Obstacle]) -> Grid:
    """Raises InputError for a piece that is wholly off the map."""
    cells, least = grid.cells.copy(), _LEAST_CELLS * grid.resolution
    for piece in pieces:
        piece = Obstacle(piece.shape, (max(piece.size[0], least), max(piece.size[1], least)), piece.route, piece.yaw)
        corners = grid.to_cells(rectangle(Pose(*piece.route[0], piece.yaw), piece.size))
        ends = np.array((np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))))
        (left, bottom), (right, top) = ends.clip(0, (grid.width, grid.height)).astype(int).tolist()
        if left == right or bottom == top:
            raise InputError("the wall at ({:g}, {:g}) is off the map".format(*piece.route[0]))
        for row in range(bottom, top, _ROWS_AT_ONCE):
            part = np.s_[row : min(row + _ROWS_AT_ONCE, top), left:right]
            centres = np.moveaxis(np.mgrid[part][::-1], 0, -1) + 0.5
            cells[part][piece.covers(grid.to_world(centres))] = OCCUPIED
    return Grid(cells, grid.resolution, grid.origin)


def _box_along(start: complex, end: complex, width: float) -> Obstacle:
    """It reaches half its width beyond each end, so that corners are closed."""
    middle, along = (start + end) / 2, end - start
    return Obstacle(
        "box", (abs(along) + width, width), ((middle.real, middle.imag),), math.atan2(along.imag, along.real)
    )
