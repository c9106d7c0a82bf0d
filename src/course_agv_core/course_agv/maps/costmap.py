"""The map as planners see it: walls, laser returns, and a cost that falls with the distance from both."""

from __future__ import annotations

import contextlib
import math
from typing import Any, Iterator, Sequence

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Goal, Pose, subdivide
from course_agv.maps.distance import interpolate_all, wall_distances
from course_agv.maps.edges import SPACING, edge_points
from course_agv.maps.forbidden import keep_out
from course_agv.maps.grid import OCCUPIED, UNKNOWN, Grid
from course_agv.maps.inflation import Inflation, inflate, mark, raise_cost, restore, shun_unknown
from course_agv.maps.point_index import PointIndex, index_points
from course_agv.maps.terrain import NO_INFORMATION, Terrain, polyline_cost
from course_agv.settings import Settings

_COARSEST = 0.06  # metres; a coarser map's cells are split, so that results do not depend on their size
_MOST_SPLIT_CELLS = 16_000_000
_FORBIDDEN = 1e-4  # metres, as the clearance of a forbidden cell
_PERSON_RADIUS = 0.4  # metres, with some room
_TURNING_ROOM = 0.15  # metres beyond the turning robot to which clearance is known


class Costmap:
    """A grid inflated for one robot.

    Its arrays have one lethal cell more than the map on each side, so that searches need no bounds checks.
    `frame` is that larger grid, and converts between the world and their cell coordinates.
    """

    def __init__(self, grid: Grid, settings: Settings, point_robot: bool = False) -> None:
        forbidden = np.zeros(grid.cells.shape, bool) if point_robot else keep_out(grid, settings)
        if not point_robot and (parts := _parts_of_a_cell(grid)) > 1:
            grid, forbidden = grid.split(parts), forbidden.repeat(parts, axis=0).repeat(parts, axis=1)
        options, step, forbidden = settings.costmap, grid.resolution, np.pad(forbidden, 1)
        self.has_footprint = settings.planner.fit_footprint and not point_robot
        self.grid, self.settings = grid, settings
        radius = 0.0 if point_robot else settings.robot.width / 2 + options.padding
        limit = radius + (0.0 if point_robot else options.inflation)
        self._inflation = Inflation(radius, limit, options.cost_decay, settings.planner.allow_unknown)
        self._known_to = max(limit, settings.robot.circumscribed_radius + options.padding + _TURNING_ROOM) + step
        cells = np.pad(grid.cells, 1, constant_values=OCCUPIED)
        self.frame = Grid(cells, step, grid.origin.compose(Pose(-step, -step)))
        self.clearance = wall_distances(np.pad(grid.occupied(), 1), step, self._known_to)
        if forbidden.any():
            # Not quite 0 inside, so that a robot that starts there can leave, though never through a wall.
            np.minimum(
                self.clearance, wall_distances(forbidden, step, self._known_to).clip(_FORBIDDEN), out=self.clearance
            )
        self.cost = inflate(cells, self.clearance, self._inflation)
        if limit > 0 and not settings.planner.allow_unknown:
            shun_unknown(self.cost, (cells == UNKNOWN) & ~forbidden, step, self._inflation)
        traversal_cost, needed = _traversal_costs(settings), self._needed_clearance()
        highest = float(traversal_cost[traversal_cost < np.inf].max())
        self.terrain = Terrain(self.cost, self.clearance, traversal_cost, needed, self._known_to, highest, float(step))
        self._mapped = self.terrain
        self._returns = self._live = np.empty((0, 2))  # in the world, and in cells
        self._trails = np.empty((0, 2))
        self._passable: np.ndarray | None = None
        self._mapped_points: PointIndex | None = None
        self._live_points: PointIndex | None = None
        self.version = 0  # rises whenever the arrays change

    def __repr__(self) -> str:
        return f"<Costmap of {self.grid.width} × {self.grid.height} cells of {self.grid.resolution:g} m>"

    @property
    def passable(self) -> np.ndarray:
        """Which cells of `frame` a path may enter."""
        if self._passable is None:
            self._passable = (self.terrain.traversal_cost < np.inf)[self.cost]
        return self._passable

    def covers(self, column: float, row: float) -> bool:
        """Whether these cell coordinates are on the map itself."""
        height, width = self.cost.shape
        return 1 <= column < width - 1 and 1 <= row < height - 1

    def index_of(self, point: Pose | Goal) -> int:
        """The place of a world point's cell in the flattened arrays."""
        column, row = self.frame.cell_of(point)
        return int(row) * self.frame.width + int(column)

    def centres_of(self, indices: np.ndarray) -> np.ndarray:
        """The world points (N, 2) at the centres of such cells."""
        return _centres(indices, self.frame.width, self.frame.resolution, *map(float, self.frame.origin))

    def traversal_costs(self) -> np.ndarray:
        """By [row, column], what crossing each cell costs: 1 in the open, inf where forbidden and round the edge."""
        return self.terrain.traversal_cost[self.cost]

    def cell_at(self, point: Sequence[Any]) -> tuple[int, int]:
        """The row and column of a world point."""
        column, row = self.frame.cell_of(Pose(point[0], point[1]))
        return math.floor(row), math.floor(column)

    def centre_of(self, cell: tuple[int, int]) -> tuple[float, float]:
        """The world point in the middle of a (row, column)."""
        return self.frame.point_of(cell[1] + 0.5, cell[0] + 0.5)

    def least_clearance(self, points: np.ndarray) -> float:
        """Along a polyline (N, 2); see `clearance_at`."""
        return float(self.clearance_at(subdivide(points, self.grid.resolution / 2)).min())

    def clearance_at(self, points: np.ndarray) -> np.ndarray:
        """Metres from world points (N, 2) to the nearest obstacle, known to just beyond the inflated band."""
        return interpolate_all(self.clearance, self.frame.to_cells(points))

    def unmapped(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Which world points (N, 2) are more than `margin` from every wall of the map."""
        return interpolate_all(self._mapped.clearance, self.frame.to_cells(points)) > margin

    def is_clear(self, start: np.ndarray, end: np.ndarray) -> bool:
        """Whether a path may run straight between two world points."""
        return math.isfinite(self.cost_of(np.array((start, end), float)))

    def cost_of(self, points: np.ndarray, slack: float = 0.0) -> float:
        """A polyline's length in metres, weighted by cost; inf if it lacks more than `slack` of clearance."""
        terrain = self.terrain._replace(radius=self.terrain.radius - slack)
        return polyline_cost(terrain, self.frame.to_cells(points)) * self.grid.resolution

    price_of = cost_of  # a released name

    def set_live(self, points: np.ndarray) -> None:
        """Replace the obstacles that only the laser knows of by these world points (N, 2)."""
        if points is not self._returns and (len(points) or len(self._live)):
            self._redraw(points, self._trails)

    def set_trails(self, points: np.ndarray) -> None:
        """Replace the world points (N, 2) near which a path costs costmap.trail_cost, as people have walked there."""
        if points is not self._trails and (len(points) or len(self._trails)):
            self._redraw(self._returns, points)

    def _redraw(self, points: np.ndarray, trails: np.ndarray) -> None:
        self.version, self._passable, self._returns, self._live_points = self.version + 1, None, points, None
        if self._mapped is self.terrain:
            self._mapped = self.terrain._replace(cost=self.cost.copy(), clearance=self.clearance.copy())
        reach = math.ceil(self._known_to / self.grid.resolution)
        restore(self.terrain, self._mapped, self._live, reach)
        radius = (self._inflation.radius + _PERSON_RADIUS) / self.grid.resolution
        restore(self.terrain, self._mapped, self.frame.to_cells(self._trails), math.ceil(radius))
        self._live, self._trails = self.frame.to_cells(points), trails
        mark(self.terrain, self._live, reach, self.grid.resolution, self._inflation)
        highest = min(self.settings.costmap.trail_cost, self.settings.planner.lethal_cost - 1)
        raise_cost(self.cost, self.frame.to_cells(trails), radius, highest)

    @contextlib.contextmanager
    def barring(self, points: np.ndarray) -> Iterator[None]:
        """For a while, these world points (N, 2) are obstacles too."""
        returns = self._returns
        self.set_live(np.vstack((returns, points)) if len(points) else returns)
        try:
            yield
        finally:
            self.set_live(returns)

    def is_unknown(self, point: Pose) -> bool:
        return self.covers(*self.frame.cell_of(point)) and self.frame.cells.flat[self.index_of(point)] == UNKNOWN

    def obstacle_points(self) -> tuple[PointIndex, PointIndex]:
        """The map's edges and the laser's returns, in metres along the axes of `frame`."""
        step = self.grid.resolution
        size = self.frame.width * step, self.frame.height * step
        if self._mapped_points is None:
            everywhere = float(sum(self.cost.shape))
            edges = edge_points(
                self._mapped.clearance < 2 * _FORBIDDEN, 0.0, 0.0, everywhere, everywhere, math.ceil(step / SPACING)
            )
            self._mapped_points = index_points(edges * step, *size)
        if self._live_points is None:
            self._live_points = index_points(self._live * step, *size)
        return self._mapped_points, self._live_points

    def _needed_clearance(self) -> float:
        """A lethal_cost below 253 forbids part of the inflated band too."""
        radius, limit, decay, _ = self._inflation
        return min(radius + max(math.log(252 / self.settings.planner.lethal_cost), 0.0) / decay, limit)


def with_fine_cells(grid: Grid) -> Grid:
    """As a costmap would have them."""
    return grid.split(parts) if (parts := _parts_of_a_cell(grid)) > 1 else grid


def _parts_of_a_cell(grid: Grid) -> int:
    return min(math.ceil(grid.resolution / _COARSEST), math.isqrt(_MOST_SPLIT_CELLS // grid.cells.size))


def _traversal_costs(settings: Settings) -> np.ndarray:
    options = settings.planner
    costs = 1 + options.cost_factor * np.arange(256) / options.neutral_cost
    costs[options.lethal_cost :] = np.inf
    if options.allow_unknown:
        costs[NO_INFORMATION] = 1.0
    return costs


@compiled
def _centres(indices: np.ndarray, width: int, resolution: float, x: float, y: float, yaw: float) -> np.ndarray:
    cos, sin, points = math.cos(yaw) * resolution, math.sin(yaw) * resolution, np.empty((len(indices), 2))
    for i in range(len(indices)):
        row = int((indices[i] + 0.5) / width)
        across, up = indices[i] - row * width + 0.5, row + 0.5
        points[i, 0], points[i, 1] = x + cos * across - sin * up, y + sin * across + cos * up
    return points
