"""The outlines of a map's obstacles, as points."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, inlined

SPACING = 0.03  # metres between the points of an edge, at most


@compiled
def edge_points(cells: np.ndarray, x: float, y: float, radius: float, behind: float, pieces: int) -> np.ndarray:
    """Points, in cell coordinates, along each side that parts a set cell from another, within the circle.

    A side that faces away from the circle's centre, which is more than `behind` it, cannot be run into.
    """
    height, width = cells.shape
    points = [(0.0, 0.0) for _ in range(0)]
    for row in range(max(int(y - radius), 1), min(int(y + radius) + 1, height)):
        half_chord = math.sqrt(max(radius**2 - (row - y) ** 2, 0.0))
        for column in range(max(int(x - half_chord), 1), min(int(x + half_chord) + 1, width)):
            # The four cells round the corner (column, row), and the two sides that run up and right from it.
            here, left, below = cells[row, column], cells[row, column - 1], cells[row - 1, column]
            diagonal = cells[row - 1, column - 1]
            up, right = _faces(here, left, x - column, behind), _faces(here, below, y - row, behind)
            if up or right or _faces(below, diagonal, x - column, behind) or _faces(left, diagonal, y - row, behind):
                points.append((float(column), float(row)))
                for piece in range(1, pieces):
                    if up:
                        points.append((float(column), row + piece / pieces))
                    if right:
                        points.append((column + piece / pieces, float(row)))
    edges = np.empty((len(points), 2))
    for i, (column_at, row_at) in enumerate(points):
        edges[i, 0], edges[i, 1] = column_at, row_at
    return edges


@inlined
def _faces(after: bool, before: bool, robot: float, behind: float) -> bool:
    """Whether there is a side between two cells, and a robot so far after it along that axis could meet it."""
    return after != before and (robot < behind if after else robot > -behind)
