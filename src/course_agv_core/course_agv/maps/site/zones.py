"""Zones: areas of the floor that the robot must keep out of, or in which it must drive slowly."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, NamedTuple

import numpy as np
import shapely
from shapely import Polygon

from course_agv.footprint import Footprint
from course_agv.geometry import Pose
from course_agv.maps.grid import OCCUPIED, Grid

TOUCHING = 0.03  # metres; a robot that is nearer to a zone could not steer away, and counts as being in it
_ROWS_AT_ONCE = 256


class SpeedLimit(NamedTuple):
    max_speed: float = math.inf  # m/s
    max_percent: float = 100.0  # of the robot's top speed

    def for_robot(self, top_speed: float) -> float:
        return min(self.max_speed, top_speed * self.max_percent / 100)

    def __str__(self) -> str:
        limits = [f"{self.max_speed:g} m/s"] * (self.max_speed < math.inf)
        return ", ".join(limits + [f"{self.max_percent:g}%"] * (self.max_percent < 100))


NO_LIMIT = SpeedLimit()


class Area(NamedTuple):
    polygon: Polygon
    limit: SpeedLimit = NO_LIMIT  # in a speed zone


@dataclass(frozen=True, eq=False)
class Zone:
    """A polygon is one area, and a mask is as many as it has patches."""

    name: str
    is_keep_out: bool
    areas: tuple[Area, ...]
    enabled: bool = True
    mask_file: Path | None = None  # that the areas were read from


def footprint_at(pose: Pose, footprint: Footprint) -> Polygon:
    return shapely.polygons(pose.to_parent(footprint.outline()))


def rings_of(polygon: Polygon) -> list[np.ndarray]:
    """The corners (N, 2) of its outline, and then those of each hole."""
    return [shapely.get_coordinates(ring)[:-1] for ring in (polygon.exterior, *polygon.interiors)]


def outline_points(polygons: np.ndarray, window: Polygon, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """The points (N, 2) of the polygons' outlines within the window, and the number of each one's polygon."""
    lines = shapely.segmentize(shapely.intersection(shapely.boundary(polygons), window), spacing)
    points, owners = shapely.get_coordinates(lines, return_index=True)
    return points, owners


def polygons_of(grid: Grid, cells: np.ndarray) -> list[Polygon]:
    """The patches of the cells that are True, in the world."""
    changes = np.diff(cells.astype(np.int8), prepend=0, append=0)
    (rows, lefts), (_, rights) = np.nonzero(changes == 1), np.nonzero(changes == -1)
    patches = shapely.get_parts(shapely.union_all(shapely.box(lefts, rows, rights, rows + 1)))
    return list(shapely.transform(shapely.simplify(patches, 0), grid.to_world))


def as_walls(grid: Grid, polygons: Iterable[Polygon]) -> Grid:
    """The map in which each cell that is half a cell from one of the polygons, or nearer, is occupied."""
    cells = grid.cells.copy()
    for polygon in polygons:
        grown = shapely.transform(polygon, grid.to_cells).buffer(0.5)
        if grown.is_empty:
            continue
        shapely.prepare(grown)
        bounds = np.reshape(grown.bounds, (2, 2)) + ((0, 0), (1, 1))
        (left, bottom), (right, top) = bounds.clip(0, (grid.width, grid.height)).astype(int).tolist()
        for row in range(bottom, top, _ROWS_AT_ONCE):
            part = np.s_[row : min(row + _ROWS_AT_ONCE, top), left:right]
            ys, xs = np.mgrid[part] + 0.5
            cells[part][shapely.contains_xy(grown, xs, ys)] = OCCUPIED
    return Grid(cells, grid.resolution, grid.origin)
