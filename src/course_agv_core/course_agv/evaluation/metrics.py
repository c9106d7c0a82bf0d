"""Figures of a run, from its true trajectory and the true world."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from course_agv.evaluation.record import Run
from course_agv.geometry import Pose, arc_lengths, rectangle, subdivide, wrap
from course_agv.maps.grid import Grid
from course_agv.navigation.state import RECOVERIES
from course_agv.simulation.obstacles import Obstacle

FARTHEST = 2.0  # metres; clearance is cut off here
_OUTLINE_SPACING = 0.02


def measure(run: Run) -> dict[str, Any]:
    """One row of numbers, in SI units."""
    legs, kinds = leg_times(run), [event.kind for event in run.events]
    stops = np.array([run.trajectory[0, 1:3], *(goal[:2] for goal in run.scenario.goals)])
    recoveries = {state.value for state in RECOVERIES}
    figures = {
        "straight_line": arc_lengths(stops)[-1],
        "turning": np.abs(wrap(np.diff(run.trajectory[:, 3]))).sum(),
        "least_clearance": clearances(run).min(),
        "final_speed": abs(run.trajectory[-1, 4]),
    }
    return {
        **run.result(),
        **{name: round(float(value), 3) for name, value in figures.items()},
        "goals_reached": len(legs),
        "replans": sum(kind == "plan" and before != "goal" for before, kind in _pairs(kinds)),
        "recoveries": sum(event.kind == "state" and event.text in recoveries for event in run.events),
    }


def _pairs(kinds: list[str]) -> zip[tuple[str, str]]:
    """Each goal or plan, with the one before it."""
    kept = [kind for kind in kinds if kind in ("goal", "plan")]
    return zip(kept, kept[1:])


def leg_times(run: Run) -> list[float]:
    """Seconds from each goal's being given to its being reached."""
    events = [event for event in run.events if event.kind in ("goal", "reached")]
    return [
        end.time - start.time for start, end in zip(events, events[1:]) if (start.kind, end.kind) == ("goal", "reached")
    ]


def clearances(run: Run) -> np.ndarray:
    """Metres from the robot's outline to the nearest wall or obstacle, for each row of the trajectory."""
    robot = run.settings.robot
    outline = subdivide(rectangle(Pose(), (robot.length, robot.width))[[0, 1, 2, 3, 0]], _OUTLINE_SPACING)
    walls, result = _Walls(run.scenario.grid), []
    for rows in np.array_split(run.trajectory, len(run.trajectory) // 1000 + 1):
        centres = rows[:, 1] + 1j * rows[:, 2]
        points = centres[:, None] + np.exp(1j * rows[:, 3:4]) * (outline @ (1, 1j))
        gaps = walls.distances(points).min(axis=1)
        for obstacle in run.scenario.obstacles:
            poses = map(obstacle.pose_at, rows[:, 0] if obstacle.changes else (0.0,))
            places = np.broadcast_to([complex(*pose[:2]) if pose else math.inf for pose in poses], gaps.shape)
            near = np.abs(places - centres) < gaps + robot.circumscribed_radius + math.hypot(*obstacle.size) / 2
            gaps[near] = np.minimum(gaps[near], _distances(obstacle, points[near] - places[near, None]).min(axis=1))
        result.append(gaps.clip(0))
    return np.concatenate(result)


def _distances(obstacle: Obstacle, offsets: np.ndarray) -> np.ndarray:
    """From points, given as complex offsets from the obstacle's centre."""
    if obstacle.shape == "cylinder":
        return np.abs(offsets) - obstacle.size[0] / 2
    local = offsets * np.exp(-1j * obstacle.yaw)
    return np.hypot((abs(local.real) - obstacle.size[0] / 2).clip(0), (abs(local.imag) - obstacle.size[1] / 2).clip(0))


class _Walls:
    def __init__(self, grid: Grid) -> None:
        self._grid, occupied = grid, grid.occupied()
        self._tree = cKDTree(np.argwhere(occupied & ~ndimage.binary_erosion(occupied))[:, ::-1] + 0.5)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From complex world points to the square of the nearest wall cell."""
        if not self._tree.n:
            return np.full(points.shape, FARTHEST)
        cells = self._grid.to_cells(np.stack((points.real, points.imag), axis=-1))
        offsets = np.abs(self._tree.data[self._tree.query(cells)[1]] - cells)
        return np.minimum(np.linalg.norm((offsets - 0.5).clip(0), axis=-1) * self._grid.resolution, FARTHEST)
