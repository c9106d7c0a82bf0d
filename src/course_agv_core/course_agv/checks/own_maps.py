"""Comparing the map that a localizer has made with the true one."""

from __future__ import annotations

import functools

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

from course_agv.checks.finding import Finding
from course_agv.maps.grid import FREE, Grid
from course_agv.perception.posts import posts_on
from course_agv.reports import figures

_NEAR_A_WALL, _NEAR_A_POST = 0.15, 0.35  # metres
_RIGHT = 0.85  # share of the map's walls or landmarks
_FEWEST_WALL_CELLS, _FEWEST_POSTS, _LEAST_FLOOR = 200, 5, 0.3  # the last is a share


def judge_map(made: Grid | np.ndarray, truth: Grid) -> Finding | None:
    found = _judge_grid(made, truth) if isinstance(made, Grid) else _judge_landmarks(made, posts_on(truth))
    return found and Finding(*found, functools.partial(_figure, made, truth))


def _judge_grid(made: Grid, truth: Grid) -> tuple[str, str] | None:
    walls, floor = (_centres(made, which) for which in (made.occupied(), made.cells == FREE))
    true_walls = cKDTree(_centres(truth, truth.occupied()))

    def share_on_walls(points: np.ndarray) -> float:
        return float((true_walls.query(points)[0] < _NEAR_A_WALL).mean()) if len(points) else 0.0

    if len(walls) < _FEWEST_WALL_CELLS:
        return (
            f"the map has only {len(walls)} occupied cells",
            "Raise the probability of the cell in which a beam ends.",
        )
    if (share := share_on_walls(walls)) < _RIGHT:
        hint = "Rotate each laser point by the robot's yaw and add its position. A beam of infinite range ends nowhere."
        if share_on_walls(floor) > _RIGHT:
            hint = "Free and occupied are swapped. A beam's end is occupied, and the cells before it are free."
        elif len(walls) * made.resolution**2 > _LEAST_FLOOR * _floor_area(truth):
            hint = "The floor is marked as occupied. Lower the probability of the cells that a beam passes through."
        elif share_on_walls(made.to_world(made.to_cells(walls)[:, ::-1])) > _RIGHT:
            hint = "Rows and columns are swapped. The map is indexed [row, column], and the row goes with y."
        return f"only {share:.0%} of the occupied cells are at a true wall", hint
    if len(floor) * made.resolution**2 < _LEAST_FLOOR * _floor_area(truth):
        return (
            "most of the floor is not marked as free",
            "Lower the probability of the cells that a beam passes through.",
        )
    return None


def _judge_landmarks(made: np.ndarray, posts: np.ndarray) -> tuple[str, str] | None:
    distances, nearest = cKDTree(posts).query(made)
    is_right = distances < _NEAR_A_POST
    if (found := len(set(nearest[is_right].tolist()))) < _FEWEST_POSTS or is_right.mean() < _RIGHT:
        hint = "A new landmark is at x + range·cos(yaw + bearing), y + range·sin(yaw + bearing)."
        return f"{found} of {len(posts)} posts are on the map, and {(~is_right).sum()} landmarks are at no post", hint
    if len(made) > 1.5 * found:
        hint = "A post is added again when it is seen again. Match each sighting with the known landmarks first."
        return f"the map has {len(made)} landmarks for {found} posts", hint
    return None


def _floor_area(truth: Grid) -> float:
    return float((truth.cells == FREE).sum()) * truth.resolution**2


def _centres(grid: Grid, which: np.ndarray) -> np.ndarray:
    return grid.to_world(np.argwhere(which)[:, ::-1] + 0.5)


def _figure(made: Grid | np.ndarray, truth: Grid) -> Figure:
    if isinstance(made, Grid):
        figure, axes = figures.map_figure(made, "Your map, with the true walls in orange")
        figures.draw_layer(
            axes, truth, np.where(truth.occupied(), 0.5, np.nan), cmap="Oranges", vmin=0, vmax=1, alpha=0.5
        )
    else:
        figure, axes = figures.map_figure(truth, "Your landmarks, on the true map")
        axes.plot(*made.T, "D", color=figures.ESTIMATE, fillstyle="none")
    return figure
