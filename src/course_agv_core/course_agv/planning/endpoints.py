"""Joining the robot's pose and the goal to cells that a search can use."""

from __future__ import annotations

import math

import numpy as np

from course_agv.errors import GoalBlocked, GoalOffMap, InvalidGoal, StartBlocked
from course_agv.geometry import Goal, Pose, all_finite
from course_agv.maps.costmap import Costmap

_LONGEST_ESCAPE = 0.8  # metres


def enter(costmap: Costmap, start: Pose) -> np.ndarray:
    """The passable cell centre that the path begins with. The way there never nears an obstacle."""
    if not all_finite(*start) or not costmap.grid.contains(start.x, start.y):
        raise StartBlocked(f"the start ({start.x:.2f}, {start.y:.2f}) is off the map")
    point = np.array(start[:2])
    centre = _nearest_clear_centre(costmap, point)
    if centre is not None:
        return centre
    room = min(costmap.clearance_at(point[None])[0], costmap.terrain.radius)
    if room > 0:
        centres = _passable_centres(costmap, point, _LONGEST_ESCAPE)[:2000]
        shares = np.linspace(0, 1, int(2 * _LONGEST_ESCAPE / costmap.grid.resolution) + 4)
        ways = point + (centres - point)[:, None] * shares[:, None]
        least = costmap.clearance_at(ways.reshape(-1, 2)).reshape(-1, len(shares)).min(axis=1)
        leading_away = np.flatnonzero(least > max(room - 1e-3, 0))
        if len(leading_away):
            return centres[leading_away[0]]
    raise StartBlocked(f"no free space can be reached from the start ({start.x:.2f}, {start.y:.2f})")


def leave(costmap: Costmap, goal: Goal, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The passable cell centre that the search ends at, and the nearest point to the goal that fits."""
    if not all_finite(*goal):
        raise InvalidGoal(f"the goal {tuple(goal)} is not finite")
    place = f"the goal ({goal.x:.2f}, {goal.y:.2f})"
    if not costmap.grid.contains(goal.x, goal.y):
        raise GoalOffMap(f"{place} is off the map")
    for reach in (0.0, tolerance):
        for point in _roomy_points(costmap, goal, reach):
            if costmap.is_clear(point, point) and _footprint_fits(costmap, point, goal.yaw):
                centre = _nearest_clear_centre(costmap, point)
                if centre is not None:
                    return centre, point
    raise GoalBlocked(f"the robot fits nowhere in known free space within {tolerance:.2g} m of {place}")


def _roomy_points(costmap: Costmap, goal: Goal, reach: float) -> np.ndarray:
    """Points within `reach` of the goal that are outside the inscribed zone, the nearest first."""
    offsets = np.zeros((1, 2))
    if reach:
        ticks = np.linspace(-reach, reach, 41)
        offsets = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    points = _by_distance(offsets + goal[:2], np.array(goal[:2]), reach)
    return points[costmap.clearance_at(points) >= costmap.terrain.radius]


def _footprint_fits(costmap: Costmap, point: np.ndarray, yaw: float | None) -> bool:
    if yaw is None or costmap.terrain.radius == 0:
        return True
    spacing = min(costmap.grid.resolution / 2, 0.03)
    along, across = (
        np.linspace(-half, half, math.ceil(2 * half / spacing) + 1) for half in costmap.settings.robot.half_size
    )
    footprint = Pose(point[0], point[1], yaw).to_parent(np.stack(np.meshgrid(along, across), -1).reshape(-1, 2))
    return bool(costmap.clearance_at(footprint).min() >= costmap.settings.costmap.padding)


def _nearest_clear_centre(costmap: Costmap, point: np.ndarray) -> np.ndarray | None:
    centres = _passable_centres(costmap, point, 0.0)
    return next((centre for centre in centres if costmap.is_clear(point, centre)), None)


def _passable_centres(costmap: Costmap, point: np.ndarray, reach: float) -> np.ndarray:
    """World points, nearest first, of passable cells within `reach` or next to the point's own."""
    frame = costmap.frame
    cells = int(reach / frame.resolution) + 1
    column, row = frame.to_cells(point).astype(int)
    left, bottom = max(column - cells, 0), max(row - cells, 0)
    window = costmap.cost[bottom : row + cells + 1, left : column + cells + 1]
    rows, columns = np.nonzero(costmap.terrain.price[window] < np.inf)
    centres = frame.to_world(np.column_stack((columns + left + 0.5, rows + bottom + 0.5)))
    return _by_distance(centres, point, reach + 2.2 * frame.resolution)


def _by_distance(points: np.ndarray, centre: np.ndarray, limit: float) -> np.ndarray:
    distances = np.hypot(*(points - centre).T)
    order = np.argsort(distances, kind="stable")
    return points[order[distances[order] <= limit + 1e-9]]
