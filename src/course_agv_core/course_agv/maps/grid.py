"""The occupancy grid, and where its cells are in the world."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Goal, Pose
from course_agv.notebook import Pictured

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
MAX_CELLS = 10**8


def check_size(width: int, height: int) -> None:
    if width * height > MAX_CELLS:
        raise InputError(f"{width} × {height} cells is more than the limit of {MAX_CELLS:,}")


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Pictured):
    """A map as nav_msgs/OccupancyGrid holds it.

    `cells` is int8 (height, width) with the bottom row first: 0 free, 100 occupied, -1 unknown.
    `origin` is the outer corner of cell (0, 0). In cell coordinates, cell (column, row) spans one unit
    from (column, row).
    """

    cells: np.ndarray
    resolution: float
    origin: Pose = ORIGIN

    def __repr__(self) -> str:
        return f"<Grid of {self.width} × {self.height} cells of {self.resolution:g} m>"

    @classmethod
    def blank(cls, xmin: float, ymin: float, xmax: float, ymax: float, resolution: float = 0.05) -> Grid:
        width, height = (math.ceil(span / resolution - 1e-9) for span in (xmax - xmin, ymax - ymin))
        check_size(width, height)
        return cls(np.zeros((height, width), np.int8), resolution, Pose(xmin, ymin))

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @property
    def height(self) -> int:
        return self.cells.shape[0]

    def to_cells(self, points: np.ndarray) -> np.ndarray:
        """World points (..., 2) in cell coordinates."""
        return self.origin.to_child(points) / self.resolution

    def to_world(self, cells: np.ndarray) -> np.ndarray:
        return self.origin.to_parent(cells * self.resolution)

    def cell_of(self, point: Pose | Goal) -> tuple[float, float]:
        """`to_cells` for one point, without numpy's overhead."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw) / self.resolution, math.sin(yaw) / self.resolution
        return cos * (point.x - x) + sin * (point.y - y), cos * (point.y - y) - sin * (point.x - x)

    def point_of(self, column: float, row: float) -> tuple[float, float]:
        """`to_world` for one point."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw) * self.resolution, math.sin(yaw) * self.resolution
        return x + cos * column - sin * row, y + sin * column + cos * row

    def contains(self, x: float, y: float) -> bool:
        column, row = self.cell_of(Pose(x, y))
        return 0 <= column < self.width and 0 <= row < self.height

    def split(self, parts: int) -> Grid:
        """The same map, with each cell's side cut into so many."""
        return Grid(self.cells.repeat(parts, axis=0).repeat(parts, axis=1), self.resolution / parts, self.origin)

    def occupied(self) -> np.ndarray:
        """Walls. Raw maps can hold 101 to 254, stored as int8; those are walls too, to be safe."""
        return (self.cells >= OCCUPIED) | (self.cells < UNKNOWN)

    def classified(self, free: int, occupied: int) -> Grid:
        """From probabilities in percent to free, occupied and unknown. Both thresholds are inclusive."""
        values = np.arange(256).astype(np.uint8).view(np.int8)
        kinds = np.select(
            [(values >= occupied) | (values < UNKNOWN), (values >= 0) & (values <= free)], [OCCUPIED, FREE], UNKNOWN
        )
        return Grid(kinds.astype(np.int8)[self.cells.view(np.uint8)], self.resolution, self.origin)

    def counts(self) -> dict[str, int]:
        kinds = {"occupied": OCCUPIED, "free": FREE, "unknown": UNKNOWN}
        return {name: int(np.count_nonzero(self.cells == value)) for name, value in kinds.items()}
