"""Planning through unexplored space: take it as free, and plan again as the laser or the map says otherwise."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from course_agv.errors import GoalOffMap, StartBlocked
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.forbidden import keep_out
from course_agv.maps.grid import UNKNOWN, Grid
from course_agv.maps.growth import Growth
from course_agv.maps.site.site import Site
from course_agv.navigation.keep_out import with_zones
from course_agv.planning import endpoints
from course_agv.planning.path import LaneRules, Path
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_MARGIN = 3.0  # metres round all that is known, the robot and the goal, for a way round
_MOST_CELLS = 25_000_000
_FRONTIER_GAP = 0.15  # metres that the turning robot keeps from unexplored space
_GOAL_PULL = 0.2  # of ways out that are about as short, the one towards the goal is taken


def explored_part(grid: Grid, *places: Pose | Goal) -> Grid:
    """Cut down or padded with unknown cells, to a margin round the known cells and these places.

    SLAM often publishes a far larger grid than it has filled.
    """
    known = grid.cells != UNKNOWN
    columns, rows = (np.flatnonzero(known.any(axis=axis)) for axis in (0, 1))
    corners = [(columns[0], rows[0]), (columns[-1], rows[-1])] if len(rows) else [(grid.width / 2, grid.height / 2)]
    cells, margin = np.array([*corners, *map(grid.cell_of, places)]), _MARGIN / grid.resolution
    low, high = np.floor(cells.min(axis=0) - margin), np.ceil(cells.max(axis=0) + margin)
    if places and math.prod((high - low).tolist()) > max(_MOST_CELLS, 2 * grid.cells.size):
        raise GoalOffMap("the goal is too far beyond the map")
    (left, bottom), (right, top) = map(int, low), map(int, high)
    inside = grid.cells[max(bottom, 0) : top, max(left, 0) : right]
    rim = (max(-bottom, 0), max(top - grid.height, 0)), (max(-left, 0), max(right - grid.width, 0))
    origin = Pose(*grid.point_of(left, bottom), grid.origin.yaw)
    return Grid(np.pad(inside, rim, constant_values=UNKNOWN), grid.resolution, origin)


def hopeful_costmap(grid: Grid, site: Site, pose: Pose, goal: Goal, settings: Settings, growth: Growth) -> Costmap:
    grid = grid if growth is Growth.FINISHED else explored_part(grid, pose, goal)
    return Costmap(with_zones(grid, site, settings), settings.updated({"planner.allow_unknown": True}))


def way_out(known: Costmap, hopeful: Costmap, pose: Pose, goal: Goal, tolerance: float) -> Goal:
    """For a robot in unknown cells: the nearest known place from which the goal can be reached.

    The two costmaps are of the same grid.
    """
    exits = endpoints.reachable(known, endpoints.leave(known, goal, tolerance)[0])
    distances = Wave().flood(hopeful, endpoints.enter(hopeful, pose)) * hopeful.grid.resolution
    cells = np.flatnonzero(exits & (distances < np.inf))
    if not len(cells):
        raise StartBlocked(f"no path leads from the start ({pose.x:.2f}, {pose.y:.2f}) to the known part of the map")
    places = known.centres_of(cells)
    return Goal(*places[np.argmin(distances.flat[cells] + _GOAL_PULL * np.hypot(*(places - goal[:2]).T))].tolist())


def up_to_the_frontier(path: Path, grid: Grid, settings: Settings) -> Path:
    """The path until just before it leaves explored space, facing onward. The path itself, if it never does."""
    along = np.append(np.arange(0, path.length, grid.resolution / 2), path.length)
    columns, rows = grid.to_cells(path.at(along)).astype(int).T
    unexplored = keep_out(grid, settings)[rows, columns]
    unexplored[: np.argmin(unexplored)] = False  # the ground under the robot may not be on the map yet
    if not unexplored.any():
        return path
    frontier = float(along[np.argmax(unexplored)])
    end = max(frontier - settings.robot.circumscribed_radius - _FRONTIER_GAP, 0.0)
    if path.yaws is not None and np.isfinite(path.yaws[(kept := path.lengths <= end)][-1]):
        return _with_rules_of(path, Path(path.points[kept], None, path.yaws[kept]))
    (x, y), (next_x, next_y), before = *path.at(np.array((end, frontier))), path.lengths < end
    yaws = None if path.yaws is None else np.append(path.yaws[before], np.nan)
    return _with_rules_of(
        path, Path(np.vstack((path.points[before], (x, y))), math.atan2(next_y - y, next_x - x), yaws)
    )


def _with_rules_of(whole: Path, beginning: Path) -> Path:
    rules = whole.lane_rules and LaneRules(*(each[: len(beginning.points)] for each in whole.lane_rules))
    return dataclasses.replace(beginning, lane_rules=rules)
