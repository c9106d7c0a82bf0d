"""The field: 9 × 6 m, with the centre spot at the origin and the right-hand goal on +x."""

from __future__ import annotations

import math
from typing import Hashable

import numpy as np

from course_agv.geometry import Pose, subdivide
from course_agv.maps.grid import Grid

HALF = np.array((4.5, 3.0))
_AREA_X, _AREA_Y = 3.5, 2.0  # the inner corner of a penalty area
_POST_Y, _CIRCLE_RADIUS = 1.0, 0.75
CIRCLE = "centre circle"


def _mirrored(*points: tuple[float, float]) -> np.ndarray:
    return np.unique(
        [(x * sign_x + 0.0, y * sign_y) for x, y in points for sign_x in (1, -1) for sign_y in (1, -1)], axis=0
    )


LANDMARKS: dict[Hashable, np.ndarray] = {
    CIRCLE: np.zeros((1, 2)),
    "T corner": _mirrored((0.0, HALF[1]), (HALF[0], _AREA_Y)),
    "L corner": _mirrored((HALF[0], HALF[1]), (_AREA_X, _AREA_Y)),
    "goalpost": _mirrored((HALF[0], _POST_Y)),
}


def target_at(x: float, y: float) -> Pose:
    """The nearest place on the field, facing the centre of the right-hand goal."""
    x, y = np.clip((x, y), -HALF, HALF).tolist()
    return Pose(x, y, math.atan2(-y, HALF[0] - x))


def random_pose(rng: np.random.Generator) -> Pose:
    limits = np.append(HALF - 0.2, math.pi)
    return Pose(*rng.uniform(-limits, limits).tolist())


def field_map() -> Grid:
    """The lines and goals as grey cells, for display. Nothing on it is an obstacle."""
    x, y = HALF
    grid = Grid.blank(-x - 0.71, -y - 0.71, x + 0.71, y + 0.71, 0.02)
    angles = np.linspace(0, math.tau, 60)
    lines: list[np.ndarray] = [_CIRCLE_RADIUS * np.column_stack((np.cos(angles), np.sin(angles)))]
    for side in (1, -1):
        for far, near, half_width in ((0.0, x, y), (_AREA_X, x, _AREA_Y), (x + 0.5, x, _POST_Y)):
            corners = [
                (far, half_width),
                (near, half_width),
                (near, -half_width),
                (far, -half_width),
                (far, half_width),
            ]
            lines.append(np.array(corners) * (float(side), 1.0))
    columns, rows = grid.to_cells(np.vstack([subdivide(line, 0.01) for line in lines])).astype(int).T
    for dx, dy in np.ndindex(3, 3):
        grid.cells[rows + dy - 1, columns + dx - 1] = 60
    return grid
