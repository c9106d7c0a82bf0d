"""How near the robot truly came to walls and obstacles. Points are complex numbers here: x + iy."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from course_agv.maps.grid import Grid
from course_agv.runs.record import Run
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

FARTHEST = 2.0  # metres; clearance is cut off here
_OUTLINE_SPACING = 0.02


def true_clearances(run: Run) -> np.ndarray:
    robot = run.settings.robot
    outline = robot.footprint.outline(_OUTLINE_SPACING)
    walls, result = _Walls(run.scenario.grid), []
    for rows in np.array_split(run.trajectory, len(run.trajectory) // 1000 + 1):
        centres = rows[:, 1] + 1j * rows[:, 2]
        points = centres[:, None] + np.exp(1j * rows[:, 3:4]) * (outline @ (1, 1j))
        gaps = walls.distances(points).min(axis=1)
        for obstacle in run.scenario.obstacles:
            poses = run.poses_of(obstacle, rows[:, 0])
            places = np.broadcast_to([complex(*pose[:2]) if pose else math.inf for pose in poses], gaps.shape)
            near = np.abs(places - centres) < gaps + robot.circumscribed_radius + math.hypot(*obstacle.size) / 2
            gaps[near] = np.minimum(gaps[near], _distances(obstacle, points[near] - places[near, None]).min(axis=1))
        result.append(gaps.clip(0))
    return np.concatenate(result)


def distances_to_things(scenario: Scenario, points: np.ndarray) -> np.ndarray:
    """From world points (N, 2) to the nearest wall, or obstacle that does not move."""
    places = points @ (1, 1j)
    standing = (each for each in scenario.obstacles if not each.moves)
    gaps = [_distances(obstacle, places - complex(*obstacle.route[0])) for obstacle in standing]
    return np.min([_Walls(scenario.grid).distances(places), *gaps], axis=0).clip(0)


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
        self._tree = cKDTree(np.argwhere(occupied & ~enclosed)[:, ::-1] + 0.5)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From complex world points to the square of the nearest wall cell."""
        if not self._tree.n:
            return np.full(points.shape, FARTHEST)
        cells = self._grid.to_cells(np.stack((points.real, points.imag), axis=-1))
        offsets = np.abs(self._tree.data[self._tree.query(cells)[1]] - cells)
        return np.minimum(np.linalg.norm((offsets - 0.5).clip(0), axis=-1) * self._grid.resolution, FARTHEST)
