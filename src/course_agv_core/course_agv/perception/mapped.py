"""What the map forbids near the robot, as obstacle points: glass, kerbs, and walls that the laser has not seen."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled, inlined
from course_agv.geometry import Pose
from course_agv.maps.forbidden import unknown_patches
from course_agv.maps.grid import Grid
from course_agv.perception.distance import near_any
from course_agv.settings import Settings

ON_THE_MAP = 0.1  # metres: a return this near a mapped wall is that wall
_SPACING = 0.03  # metres between the points of an edge, at most
_REFRESH_EVERY = 0.3  # metres


class MappedObstacles:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.grid, self._footprint = grid, settings.robot.footprint
        self._walls, self._keep_out = grid.occupied(), unknown_patches(grid)
        self.allow_unknown = settings.planner.allow_unknown
        self._centre, self._radius, self._leaving = Pose(math.inf), 0.0, False
        self._wall_edges = self._keep_out_edges = np.empty((0, 2))

    def around(self, on_map: Pose, radius: float, seen: np.ndarray) -> np.ndarray:
        """Points (N, 2) on the edges of forbidden cells. They and the `seen` returns are in the map's frame.

        Where the laser has seen a wall, its word stands alone: it holds even if the localizer is a little off.
        """
        carried = on_map.distance(self._centre) > radius
        if on_map.distance(self._centre) > _REFRESH_EVERY or radius != self._radius:
            self._centre, self._radius = on_map, radius
            self._wall_edges, self._keep_out_edges = self._edges(self._walls), self._edges(self._keep_out)
        walls = self._wall_edges[~near_any(self._wall_edges, seen, ON_THE_MAP)]
        if self.allow_unknown:
            self._leaving = True
            return walls
        # A robot that finds itself in unknown cells must be let out, by what its laser sees.
        self._leaving = self._is_inside(on_map) or ((carried or self._leaving) and self._overlaps(on_map))
        return walls if self._leaving else np.vstack((walls, self._keep_out_edges))

    def _edges(self, cells: np.ndarray) -> np.ndarray:
        grid, step = self.grid, self.grid.resolution
        behind = (self._footprint.radius + _REFRESH_EVERY) / step
        points = _edges(cells, *grid.cell_of(self._centre), self._radius / step, behind, math.ceil(step / _SPACING))
        return grid.to_world(points)

    def _is_inside(self, pose: Pose) -> bool:
        column, row = self.grid.cell_of(pose)
        return self.grid.contains(pose.x, pose.y) and bool(self._keep_out[int(row), int(column)])

    def _overlaps(self, pose: Pose) -> bool:
        return bool((self._footprint.gaps(pose.to_child(self._keep_out_edges)) < 0).any())


@compiled
def _edges(cells: np.ndarray, x: float, y: float, radius: float, behind: float, pieces: int) -> np.ndarray:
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
