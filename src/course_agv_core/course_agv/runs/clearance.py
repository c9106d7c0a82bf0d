"""How near the robot truly came to walls and obstacles. Points are complex numbers here: x + iy."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from course_agv.compiled import compiled
from course_agv.footprint import Footprint
from course_agv.maps.grid import Grid
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

FARTHEST = 2.0  # metres; clearance is cut off here
_OUTLINE_SPACING = 0.02


class Track(NamedTuple):
    """Of one robot."""

    rows: np.ndarray  # (N, 4): t, x, y and yaw
    footprint: Footprint


def true_clearances(robot: Track, scenario: Scenario, epoch: float, others: Sequence[Track]) -> np.ndarray:
    """For each of the robot's rows. `epoch` is the obstacles' time at the tracks' time 0."""
    outline = robot.footprint.outline(_OUTLINE_SPACING)
    walls, result = _Walls(scenario.grid), []
    for rows in np.array_split(robot.rows, len(robot.rows) // 1000 + 1):
        centres = rows[:, 1] + 1j * rows[:, 2]
        points = centres[:, None] + np.exp(1j * rows[:, 3:4]) * (outline @ (1, 1j))
        gaps = walls.distances(points)
        for obstacle in scenario.obstacles:
            poses = obstacle.poses_at(epoch + rows[:, 0])
            places = np.broadcast_to([complex(*pose[:2]) if pose else math.inf for pose in poses], gaps.shape)
            near = np.abs(places - centres) < gaps + robot.footprint.radius + math.hypot(*obstacle.size) / 2
            gaps[near] = np.minimum(gaps[near], _distances(obstacle, points[near] - places[near, None]).min(axis=1))
        for other in others:
            gaps = np.minimum(gaps, _distances_to_robot(other, rows[:, 0], points))
        result.append(gaps.clip(0))
    return np.concatenate(result)


def distances_to_things(scenario: Scenario, points: np.ndarray) -> np.ndarray:
    """From world points (N, 2) to the nearest wall, or obstacle that does not move."""
    places = points @ (1, 1j)
    standing = (each for each in scenario.obstacles if not each.moves)
    gaps = [_distances(obstacle, places - complex(*obstacle.route[0])) for obstacle in standing]
    return np.min([_Walls(scenario.grid).distances(places[:, None]), *gaps], axis=0).clip(0)


def _distances_to_robot(other: Track, times: np.ndarray, points: np.ndarray) -> np.ndarray:
    """From a row of points (N, M) at each time; inf before that robot was added."""
    stamps, xs, ys, yaws = other.rows.T
    centres, headings = np.interp(times, stamps, xs + 1j * ys), np.interp(times, stamps, np.unwrap(yaws))
    local = ((points - centres[:, None]) * np.exp(-1j * headings)[:, None]).ravel()
    gaps = other.footprint.gaps(np.column_stack((local.real, local.imag))).reshape(points.shape).min(axis=1)
    return np.where(times < stamps[0], np.inf, gaps)


def _distances(obstacle: Obstacle, offsets: np.ndarray) -> np.ndarray:
    """From points, given as complex offsets from the obstacle's centre."""
    if obstacle.shape == "cylinder":
        return np.abs(offsets) - obstacle.size[0] / 2
    local = offsets * np.exp(-1j * obstacle.yaw)
    return np.hypot((abs(local.real) - obstacle.size[0] / 2).clip(0), (abs(local.imag) - obstacle.size[1] / 2).clip(0))


class _Walls:
    def __init__(self, grid: Grid) -> None:
        self._grid, occupied = grid, grid.occupied()
        padded = np.pad(occupied, 1)
        enclosed = padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
        rows, columns = np.nonzero(occupied & ~enclosed)
        self._columns, self._row_starts = columns.copy(), np.searchsorted(rows, np.arange(grid.height + 1))

    def distances(self, points: np.ndarray) -> np.ndarray:
        """For each row of complex world points (N, M), the least distance to the square of a wall cell."""
        cells, resolution = self._grid.to_cells(np.stack((points.real, points.imag), axis=-1)), self._grid.resolution
        return resolution * _least_distances(cells, self._columns, self._row_starts, FARTHEST / resolution)


@compiled
def _least_distances(groups: np.ndarray, columns: np.ndarray, row_starts: np.ndarray, farthest: float) -> np.ndarray:
    """In cells. The walls' `columns` are listed row by row. Rows are searched outwards, while one can be nearer."""
    result = np.empty(len(groups))
    for number, points in enumerate(groups):
        x, y, least, away = points[:, 0].mean(), points[:, 1].mean(), farthest, 0
        spread = 1.5 + math.sqrt(((points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2).max())
        while abs(away) < least + spread:
            row, away = math.floor(y) + away, -away if away > 0 else 1 - away
            if 0 <= row < len(row_starts) - 1:
                for column in columns[row_starts[row] : row_starts[row + 1]]:
                    if (column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2 < (least + spread) ** 2:
                        least = min(least, _to_square(points, column + 0.5, row + 0.5))
        result[number] = least
    return result


@compiled
def _to_square(points: np.ndarray, x: float, y: float) -> float:
    least = math.inf
    for i in range(len(points)):
        least = min(least, max(abs(points[i, 0] - x) - 0.5, 0.0) ** 2 + max(abs(points[i, 1] - y) - 0.5, 0.0) ** 2)
    return math.sqrt(least)
