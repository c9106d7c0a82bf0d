"""Joining the robot's pose and the goal to cells that a search can use."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import GoalBlocked, GoalOffMap, InvalidGoal, StartBlocked
from course_agv.footprint import Footprint
from course_agv.geometry import Goal, Pose, all_finite
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_cost
from course_agv.planning.fit import LEAST_GAP, gaps_at

_LONGEST_ESCAPE = 0.8  # metres, beside the robot's radius
_OUTLINE_SPACING = 0.03  # metres
_NO_BODY, _ANYWHERE = np.empty((0, 2)), np.empty((0, 0), bool)
_ANY_HEADING = np.arange(16) * math.tau / 16
_TICKS = np.linspace(-1, 1, 41)
# Offsets in the unit circle, the nearest first.
_AROUND = np.array(
    sorted(((x, y) for x in _TICKS for y in _TICKS if x * x + y * y <= 1), key=lambda each: math.hypot(*each))
)


def enter(costmap: Costmap, start: Pose) -> Pose:
    """The centre of the passable cell that the search begins at. The way there never nears an obstacle."""
    frame = costmap.frame
    x, y = frame.cell_of(start)
    if not (all_finite(*start) and costmap.covers(x, y)):
        raise StartBlocked(f"the start ({start.x:.2f}, {start.y:.2f}) is off the map")
    x, y = _way_in(costmap.terrain, x, y, (_LONGEST_ESCAPE + costmap.terrain.radius) / frame.resolution)
    if x < 0:
        raise StartBlocked(f"no free space can be reached from the start ({start.x:.2f}, {start.y:.2f})")
    return Pose(*frame.point_of(x, y), start.yaw)


def leave(costmap: Costmap, goal: Goal, tolerance: float, within: np.ndarray = _ANYWHERE) -> tuple[Goal, Goal]:
    """The centre of the passable cell that the search ends at, and the nearest pose to the goal that fits.

    `within` marks the cells that may be chosen.
    """
    if not all_finite(*goal):
        raise InvalidGoal(f"the goal {tuple(goal)} is not finite")
    frame, settings = costmap.frame, costmap.settings
    x, y = frame.cell_of(goal)
    if not costmap.covers(x, y):
        raise GoalOffMap(f"the goal ({goal.x:.2f}, {goal.y:.2f}) is off the map")
    body = _NO_BODY
    if goal.yaw is not None and costmap.terrain.radius > 0:
        turned = Pose(yaw=goal.yaw - frame.origin.yaw)
        body = turned.to_parent(_covering(settings.robot.footprint, frame.resolution / 2)) / frame.resolution
    cell_x, cell_y, x, y = _way_out(
        costmap.terrain, x, y, tolerance / frame.resolution, body, settings.costmap.padding, within
    )
    if (
        cell_x < 0
        and costmap.has_footprint
        and within is _ANYWHERE
        and (end := _fitting_pose(costmap, goal, tolerance))
    ):
        x, y = frame.cell_of(end)
        cell_x, cell_y = _way_in(costmap.terrain, x, y, (_LONGEST_ESCAPE + costmap.terrain.radius) / frame.resolution)
    if cell_x < 0:
        place = f"within {tolerance:.2g} m of the goal ({goal.x:.2f}, {goal.y:.2f})"
        raise GoalBlocked(f"there is no known free space for the robot {place}")
    return Goal(*frame.point_of(cell_x, cell_y), goal.yaw), Goal(*frame.point_of(x, y), goal.yaw)


def leave_elsewhere(
    costmap: Costmap, first: Pose, last: Goal, goal: Goal, tolerance: float
) -> tuple[Goal, Goal] | None:
    """As `leave`, among the cells that can be reached from `first`, if `last` is not one of them."""
    reached = reachable(costmap, first)
    try:
        return None if reached.flat[costmap.index_of(last)] else leave(costmap, goal, tolerance, reached)
    except GoalBlocked:
        return None


def reachable(costmap: Costmap, cell: Pose | Goal) -> np.ndarray:
    """Which cells are joined to this passable one."""
    return _flood(costmap.passable, costmap.index_of(cell))


@compiled
def _flood(passable: np.ndarray, first: int) -> np.ndarray:
    reached, width, waiting = np.zeros(passable.size, np.bool_), passable.shape[1], [first]
    reached[first], open_cells = True, passable.ravel()
    while waiting:
        cell = waiting.pop()
        for near in (cell - width, cell + width, cell - 1, cell + 1):
            if open_cells[near] and not reached[near]:
                reached[near] = True
                waiting.append(near)
    return reached.reshape(passable.shape)


def _fitting_pose(costmap: Costmap, goal: Goal, tolerance: float) -> Goal | None:
    """A robot whose axle is near its tail, or that is wider than long, fits in some places where the disc does not."""
    footprint = costmap.settings.robot.footprint
    if min(footprint.tail, footprint.nose) >= footprint.half_width:
        return None
    yaws = _ANY_HEADING if goal.yaw is None else np.array([goal.yaw], float)
    places = (goal[:2] + tolerance * _AROUND[:: len(yaws)]).repeat(len(yaws), axis=0)
    fits = gaps_at(costmap, places, np.resize(yaws, len(places))) >= max(costmap.settings.costmap.padding, LEAST_GAP)
    x, y = places[np.argmax(fits)].tolist()
    return Goal(x, y, goal.yaw) if fits.any() else None


@lru_cache(maxsize=4)
def _covering(footprint: Footprint, spacing: float) -> np.ndarray:
    """Points (N, 2) on the outline and all over the inside."""
    xs, ys = (
        np.arange(-footprint.tail, footprint.nose, spacing),
        np.arange(-footprint.half_width, footprint.half_width, spacing),
    )
    inside = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    return np.vstack((footprint.outline(min(spacing, _OUTLINE_SPACING)), inside[footprint.gaps(inside) < 0]))


@compiled
def _way_in(terrain: Terrain, x: float, y: float, reach: float) -> tuple[float, float]:
    centre = _clear_centre(terrain, x, y)
    room = min(interpolate(terrain.clearance, x, y), terrain.radius)
    if centre[0] >= 0 or room <= 0:
        return centre
    height, width = terrain.cost.shape
    shortest = reach + 1
    for row in range(max(int(y - shortest), 0), min(int(y + shortest) + 1, height)):
        for column in range(max(int(x - shortest), 0), min(int(x + shortest) + 1, width)):
            dx, dy = column + 0.5 - x, row + 0.5 - y
            if math.hypot(dx, dy) < shortest and terrain.traversal_cost[terrain.cost[row, column]] < np.inf:
                samples, least = int(3 * math.hypot(dx, dy)) + 2, room
                for i in range(1, samples):
                    least = min(least, interpolate(terrain.clearance, x + dx * i / samples, y + dy * i / samples))
                if least > max(room - LEAST_GAP, 0.0):
                    centre, shortest = (column + 0.5, row + 0.5), math.hypot(dx, dy)
    return centre


@compiled
def _way_out(
    terrain: Terrain, x: float, y: float, reach: float, body: np.ndarray, padding: float, within: np.ndarray
) -> tuple[float, float, float, float]:
    for i in range(len(_AROUND)):
        near_x, near_y = x + reach * _AROUND[i, 0], y + reach * _AROUND[i, 1]
        if segment_cost(terrain, near_x, near_y, near_x, near_y) < np.inf and _fits(
            terrain, near_x, near_y, body, padding
        ):
            cell_x, cell_y = _clear_centre(terrain, near_x, near_y)
            if cell_x >= 0 and (within.size == 0 or within[int(cell_y), int(cell_x)]):
                return cell_x, cell_y, near_x, near_y
    return -1.0, -1.0, x, y


@compiled
def _fits(terrain: Terrain, x: float, y: float, body: np.ndarray, padding: float) -> bool:
    """`body` has points (N, 2) of the footprint, in cells from (x, y)."""
    for i in range(len(body)):  # noqa: SIM110, as numba has no generators
        if interpolate(terrain.clearance, x + body[i, 0], y + body[i, 1]) < padding:
            return False
    return True


@compiled
def _clear_centre(terrain: Terrain, x: float, y: float) -> tuple[float, float]:
    """The nearest centre of a passable cell, the point's own or a neighbour, with a clear way to it; or -1."""
    centre, shortest = (-1.0, -1.0), np.inf
    for dy in (0, -1, 1):
        for dx in (0, -1, 1):
            column, row = int(x) + dx, int(y) + dy
            distance = math.hypot(column + 0.5 - x, row + 0.5 - y)
            if (
                distance < shortest
                and terrain.traversal_cost[terrain.cost[row, column]] < np.inf
                and segment_cost(terrain, x, y, column + 0.5, row + 0.5) < np.inf
            ):
                centre, shortest = (column + 0.5, row + 0.5), distance
    return centre
