"""The map as planners see it: walls, laser returns, and a cost that falls with the distance from both."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined
from course_agv.geometry import Pose
from course_agv.maps.distance import interpolate, interpolate_all, wall_distances
from course_agv.maps.grid import OCCUPIED, UNKNOWN, Grid
from course_agv.settings import Settings

INSCRIBED, LETHAL, NO_INFORMATION = 253, 254, 255


class Terrain(NamedTuple):
    """What a compiled search needs of a costmap. Positions are cell coordinates."""

    cost: np.ndarray  # uint8 (height, width), on ROS's scale
    clearance: np.ndarray  # float32 (height, width), metres to the nearest obstacle
    price: np.ndarray  # (256,) price of one cell's length by cost: 1 in the open, inf where forbidden
    radius: float  # the least clearance that a path may have, in metres


class _Inflation(NamedTuple):
    radius: float
    limit: float
    decay: float
    allow_unknown: bool


class Costmap:
    """A grid inflated for one robot.

    Its arrays have one lethal cell more than the map on each side, so that searches need no bounds checks.
    `frame` is that larger grid, and converts between the world and their cell coordinates.
    """

    def __init__(self, grid: Grid, settings: Settings, point_robot: bool = False) -> None:
        options, step = settings.costmap, grid.resolution
        self.grid, self.settings = grid, settings
        radius = 0.0 if point_robot else settings.robot.inscribed_radius + options.padding
        limit = radius + (0.0 if point_robot else options.inflation)
        self._inflation = _Inflation(radius, limit, options.cost_decay, settings.planner.allow_unknown)
        self._known_to = max(limit, settings.robot.circumscribed_radius + options.padding) + step
        cells = np.pad(grid.cells, 1, constant_values=OCCUPIED)
        self.frame = Grid(cells, step, grid.origin.compose(Pose(-step, -step)))
        self.clearance = wall_distances(np.pad(grid.occupied(), 1), step, self._known_to)
        self.cost = _inflate(cells, self.clearance, self._inflation)
        self.terrain = Terrain(self.cost, self.clearance, _prices(settings), self._least_clearance())
        self._mapped = self.terrain
        self._live = np.empty((0, 2))

    def clearance_at(self, points: np.ndarray) -> np.ndarray:
        """Metres from world points (N, 2) to the nearest obstacle, known to just beyond the inflated band."""
        return interpolate_all(self.clearance, self.frame.to_cells(points))

    def unmapped(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Which world points (N, 2) are more than `margin` from every wall of the map."""
        return interpolate_all(self._mapped.clearance, self.frame.to_cells(points)) > margin

    def is_clear(self, start: np.ndarray, end: np.ndarray) -> bool:
        """Whether a path may run straight between two world points."""
        return math.isfinite(self.price_of(np.array((start, end), float)))

    def price_of(self, points: np.ndarray, slack: float = 0.0) -> float:
        """A polyline's length in metres, weighted by cost; inf if it lacks more than `slack` of clearance."""
        terrain = self.terrain._replace(radius=self.terrain.radius - slack)
        return _polyline_price(terrain, self.frame.to_cells(points)) * self.grid.resolution

    def set_live(self, points: np.ndarray) -> None:
        """Replace the obstacles that only the laser knows of by these world points (N, 2)."""
        if len(points) and self._mapped is self.terrain:
            self._mapped = self.terrain._replace(cost=self.cost.copy(), clearance=self.clearance.copy())
        reach = math.ceil(self._known_to / self.grid.resolution)
        _restore(self.terrain, self._mapped, self._live, reach)
        self._live = self.frame.to_cells(points)
        _mark(self.terrain, self._live, reach, self.grid.resolution, self._inflation)

    def _least_clearance(self) -> float:
        """A lethal_cost below 253 forbids part of the inflated band too."""
        radius, limit, decay, _ = self._inflation
        return min(radius + max(math.log(252 / self.settings.planner.lethal_cost), 0.0) / decay, limit)


def _prices(settings: Settings) -> np.ndarray:
    options = settings.planner
    price = 1 + options.cost_factor * np.arange(256) / options.neutral_cost
    price[options.lethal_cost :] = np.inf
    if options.allow_unknown:
        price[NO_INFORMATION] = 1.0
    return price


@inlined
def _cost(clearance: float, unknown: bool, inflation: _Inflation) -> int:
    if clearance < inflation.radius:
        return LETHAL if clearance <= 0 else INSCRIBED
    if clearance >= inflation.limit:
        return NO_INFORMATION if unknown else 0
    if unknown and not inflation.allow_unknown:
        return NO_INFORMATION
    return int(252 * math.exp(-inflation.decay * (clearance - inflation.radius)))


@compiled
def _inflate(cells: np.ndarray, clearance: np.ndarray, inflation: _Inflation) -> np.ndarray:
    cost = np.full(cells.shape, LETHAL, np.uint8)
    for row in range(1, cells.shape[0] - 1):
        for column in range(1, cells.shape[1] - 1):
            value = cells[row, column]
            cost[row, column] = _cost(clearance[row, column], value == UNKNOWN, inflation)
            if 0 < value < OCCUPIED:  # a graded cell of a `scale` map
                cost[row, column] = max(cost[row, column], value * 252 // OCCUPIED)
    return cost


@inlined
def _window(centre: float, reach: int, size: int) -> tuple[int, int]:
    """The cells within `reach` along one axis, the lethal border left out."""
    return max(int(centre) - reach, 1), min(int(centre) + reach + 1, size - 1)


@compiled
def _restore(terrain: Terrain, mapped: Terrain, cells: np.ndarray, reach: int) -> None:
    cost, clearance, mapped_cost, mapped_clearance = (
        terrain.cost,
        terrain.clearance,
        mapped.cost,
        mapped.clearance,
    )
    for i in range(len(cells)):
        left, right = _window(cells[i, 0], reach, cost.shape[1])
        bottom, top = _window(cells[i, 1], reach, cost.shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                cost[row, column] = mapped_cost[row, column]
                clearance[row, column] = mapped_clearance[row, column]


@compiled
def _mark(terrain: Terrain, cells: np.ndarray, reach: int, resolution: float, inflation: _Inflation) -> None:
    cost, clearance = terrain.cost, terrain.clearance
    for i in range(len(cells)):
        x, y = cells[i, 0], cells[i, 1]
        left, right = _window(x, reach, cost.shape[1])
        bottom, top = _window(y, reach, cost.shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                squared = ((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2) * resolution**2
                if clearance[row, column] > 0 and squared < clearance[row, column] ** 2:
                    clearance[row, column] = distance = math.sqrt(squared)
                    unknown = cost[row, column] == NO_INFORMATION
                    new = _cost(distance, unknown, inflation)
                    cost[row, column] = new if unknown else max(new, cost[row, column])
        if left <= x < right and bottom <= y < top:
            cost[int(y), int(x)] = LETHAL


@compiled
def segment_price(terrain: Terrain, x0: float, y0: float, x1: float, y1: float) -> float:
    """Cost-weighted length in cells of a straight segment, or inf if the robot may not follow it.

    The inflated band is judged by interpolated clearance, which is finer than whole cells.
    """
    cost, clearance, price, radius = terrain
    height, width = cost.shape
    if not (min(x0, x1) >= 1 and max(x0, x1) < width - 1 and min(y0, y1) >= 1 and max(y0, y1) < height - 1):
        return np.inf
    length = math.hypot(x1 - x0, y1 - y0)
    samples = int(2 * length) + 1
    dx, dy = (x1 - x0) / samples, (y1 - y0) / samples
    dearest = 0.0
    total, last_column, last_row = 0.0, int(x0), int(y0)
    for i in range(samples + 1):
        x, y = x0 + i * dx, y0 + i * dy
        column, row = int(x), int(y)
        value = cost[row, column]
        # The two side cells matter when the sample moved diagonally; otherwise they are cells on the line.
        for near in (value, cost[last_row, column], cost[row, last_column]):
            if near >= LETHAL and price[near] == np.inf:
                return np.inf
        if interpolate(clearance, x, y) < radius - 1e-6:
            return np.inf
        each = price[value]
        if each == np.inf:  # a forbidden centre, in a cell of which this part has room enough
            if clearance[row, column] >= radius + 1e-6 and value != INSCRIBED:
                return np.inf
            dearest = dearest or price[price < np.inf].max()
            each = dearest
        total += each if 0 < i < samples else each / 2
        last_column, last_row = column, row
    return total * length / samples


@compiled
def _polyline_price(terrain: Terrain, cells: np.ndarray) -> float:
    total = 0.0
    for i in range(1, len(cells)):
        total += segment_price(terrain, cells[i - 1, 0], cells[i - 1, 1], cells[i, 0], cells[i, 1])
    return total
