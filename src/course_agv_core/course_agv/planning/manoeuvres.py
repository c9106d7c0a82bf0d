"""From a route for a disc to a path that this footprint can drive, from its present heading to the goal's."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from course_agv.arcs import along_arc
from course_agv.geometry import Goal, Pose, arc_lengths, subdivide, wrap
from course_agv.maps.costmap import Costmap
from course_agv.planning import fit
from course_agv.planning.legs import LEAD_IN
from course_agv.planning.path import Path
from course_agv.planning.pose_search import KINK, Problem, follows_plainly, search_poses
from course_agv.planning.refine import SPACING

_ROUNDING = 0.008  # metres of the padding that are given up, as a route's clearance is interpolated
_CONTROLLER_SLACK = 0.01  # metres beyond the padding that a controller needs
_START_SLACK = 0.012  # metres by which a robot that starts inside its padding may come nearer still
_LEAD_OUT = 0.3  # metres of the route after a manoeuvre that are made part of it
_SHORTEST_PLAIN = 1.0  # metres: less is not worth handing to the controller
_INSISTING = 1.5  # metres
_BEND = 0.35  # radians: a route's corner up to this is steered, without a stop
_POSE_EVERY, _TURN_EVERY = 0.05, 0.15  # metres and radians between a manoeuvre's poses
_REVERSE_COST = 1.6  # for each metre, at the top speed; slower reversing costs more
_YAW_AIM = 1 / 3  # of goal.yaw_tolerance
_RING = np.linspace(0, math.tau, 24)


class Driving(NamedTuple):
    """What the robot can do just now."""

    reverse_share: float  # of the top speed; 0 forbids reversing
    heading_known: bool = True  # else it may set off in any direction
    stuck: bool = False  # the controller has failed here, so the first stretch is to be a manoeuvre whatever the room
    may_drive_back: bool = False  # against a one-way lane, as far as lanes.back_distance allows


class Fitting(NamedTuple):
    path: Path | None  # None if no way was found
    searched: int = 0  # poses
    hopeless_at: float | None = None  # metres along the route, if the search gave up with other routes untried


def drivable(
    costmap: Costmap, path: Path, start: Pose, goal: Goal, tolerance: float, driving: Driving, most_poses: int
) -> Fitting:
    """With `path` itself where that will do."""
    radius = costmap.settings.robot.circumscribed_radius + costmap.settings.costmap.padding + _CONTROLLER_SLACK
    if not driving.stuck and costmap.least_clearance(path.points) >= radius:
        return Fitting(path)  # it can turn round anywhere
    points = subdivide(path.points, SPACING)
    arriving = np.append(start.yaw if driving.heading_known else path.headings[0], Path(points).headings[:-1])
    gaps = fit.gaps_at(costmap, points, arriving)
    # A robot that overlaps an obstacle is not quite where it thinks. It is led out as the planner says.
    first = int(np.argmax(gaps >= (fit.LEAST_GAP if gaps[0] >= fit.LEAST_GAP else costmap.settings.costmap.padding)))
    if gaps[first] < fit.LEAST_GAP:
        return Fitting(path)
    problem = _problem(costmap, points[first:], arriving[first], gaps[first], goal, tolerance, driving, most_poses)
    scene = fit.scene_of(costmap)
    if follows_plainly(scene, problem):
        return Fitting(path)
    way, searched, furthest = search_poses(scene, problem)
    if not len(way):
        return Fitting(None, searched, path.length - problem.to_go[furthest] if searched == most_poses else None)
    poses, origin = _poses(way, _needs_exactness(way, scene)), costmap.frame.origin
    yaws = np.append(np.full(first, np.nan), wrap(poses[:, 2] + origin.yaw))
    return Fitting(Path(np.vstack((points[:first], origin.to_parent(poses[:, :2]))), goal.yaw, yaws), searched)


def barrier(costmap: Costmap, path: Path, along: float) -> np.ndarray:
    """Points (N, 2) on a ring that closes the passage so far along a route, but leaves both of its ends free."""
    widest = costmap.settings.robot.circumscribed_radius
    spare = min(widest + costmap.terrain.radius + 2 * costmap.grid.resolution, path.length / 2)
    centre = path.at(np.array([min(max(along, spare), path.length - spare)]))
    radius = min(float(costmap.clearance_at(centre)[0]), widest)
    return centre + radius * np.column_stack((np.cos(_RING), np.sin(_RING)))


def _problem(
    costmap: Costmap,
    points: np.ndarray,
    yaw: float,
    gap: float,
    goal: Goal,
    tolerance: float,
    driving: Driving,
    most_poses: int,
) -> Problem:
    settings, origin, lengths = costmap.settings, costmap.frame.origin, arc_lengths(points)
    route, (goal_x, goal_y) = origin.to_child(points), origin.to_child(np.array(goal[:2], float)).tolist()
    margin = max(settings.costmap.padding - _ROUNDING, fit.LEAST_GAP)
    least = min(gap - 1e-4, settings.safety.margin + fit.LEAST_GAP)  # what the safety filter lets pass
    return Problem(
        start=Pose(float(route[0, 0]), float(route[0, 1]), float(yaw - origin.yaw)),
        route=route,
        to_go=lengths[-1] - lengths,
        goal=Pose(goal_x, goal_y, math.nan if goal.yaw is None else float(goal.yaw - origin.yaw)),
        tolerance=(float(tolerance), settings.goal.yaw_tolerance * _YAW_AIM),
        margin=margin,
        start_margin=float(min(max(gap - _START_SLACK, least), margin)),
        controller_margin=settings.costmap.padding + _CONTROLLER_SLACK,
        first_free=int(np.searchsorted(lengths, _INSISTING)) if driving.stuck else 0,
        reverse_cost=_REVERSE_COST / math.sqrt(driving.reverse_share) if driving.reverse_share else math.inf,
        most_expansions=most_poses,
    )


def _needs_exactness(way: np.ndarray, scene: fit.Scene) -> np.ndarray:
    """For each move of the search's way, whether it is to be part of a manoeuvre.

    A controller keeps only roughly to its path, so the manoeuvre takes over early. Open ground is left to it.
    """
    distances, along = way[:, 3], np.cumsum(np.abs(way[:, 3]))
    roomy = np.array([fit.turning_room(scene, Pose(x, y)) >= scene.ample for x, y in way[:, :2].tolist()])
    exact = (way[:, 5] == 0) & ~(roomy & np.roll(roomy, 1) & (distances >= 0))
    exact[0] = False  # the first row is the start, and no move
    apart = along[:, None] - along[exact]
    exact = ((apart > -LEAD_IN) & (apart < _LEAD_OUT)).any(axis=1)
    for is_exact, run in itertools.groupby(range(len(way)), exact.copy().__getitem__):
        rows = list(run)
        if not is_exact and len(rows) < len(way) and along[rows[-1]] - along[rows[0]] < _SHORTEST_PLAIN:
            exact[rows] = True
    return exact


def _poses(way: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """Rows of x, y and yaw, closely spaced; the yaw is NaN outside manoeuvres."""
    poses = [[*way[0, :2], way[0, 2] if exact[min(1, len(way) - 1)] else math.nan]]
    for on_the_spot, run in itertools.groupby(range(1, len(way)), lambda row: way[row, 3] == 0):
        rows = list(run)
        if on_the_spot:
            (x, y, yaw), turn = way[rows[0] - 1, :3], way[rows, 4].sum()
            is_last, is_route = rows[-1] == len(way) - 1, way[rows[0] : rows[-1] + 2, 5].all()
            if math.isnan(poses[-1][2]):
                continue
            if abs(turn) > (_BEND if is_route and rows[0] > 1 and not is_last else KINK) or is_last:
                poses += _arc(x, y, yaw, 0.0, turn)
            elif rows[0] > 1:
                poses[-1][2] = yaw + turn / 2
            continue
        for row in rows:
            if exact[row] and math.isnan(poses[-1][2]):
                poses[-1][2] = way[row - 1, 2]
            arc = _arc(*way[row - 1, :3], *way[row, 3:5])
            poses += arc if exact[row] else [[*arc[-1][:2], math.nan]]
    return np.array(poses)


def _arc(x: float, y: float, yaw: float, distance: float, turn: float) -> list[list[float]]:
    count = math.ceil(max(abs(distance) / _POSE_EVERY, abs(turn) / _TURN_EVERY) - 1e-9)
    return [list(along_arc(x, y, yaw, distance * i / count, turn * i / count)) for i in range(1, count + 1)]
