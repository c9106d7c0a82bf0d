"""Planning on a site's lanes.

    find the places on the lanes that are nearest to the start, and to the goal
    find the quickest route between them, on the directed graph
    round its corners, and swerve around what stands on it
    if the robot cannot pass somewhere, close that place and search again

Only the nearest places count, so the paths to and from the lanes never run along another lane. The chosen global
planner plans those two paths.
"""

from __future__ import annotations

import dataclasses
import math
import time

import numpy as np
import shapely

from course_agv.errors import GoalBlocked, LaneBlocked, NoPath, StartBlocked
from course_agv.geometry import Goal, Pose, arc_lengths, subdivide
from course_agv.maps.costmap import Costmap
from course_agv.maps.site.lanes import ALSO_NEAR, HALF_WIDTH, SPACING, LaneGraph, against_the_lanes, only_the_nearest
from course_agv.maps.site.site import Site
from course_agv.perception.distance import near_any
from course_agv.planning import endpoints
from course_agv.planning.corners import rounded
from course_agv.planning.interface import Work
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.path import LaneRules, Path
from course_agv.planning.pipeline import GlobalPlanner, Plan
from course_agv.planning.swerves import Obstructed, has_room, joined, with_swerves
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_OFF_THE_LANES = 3.0  # times as long as on a lane, that a metre to or from the lanes counts
_MERGING = 0.8  # metres along a lane, in which the robot steers onto it or off it
_LEAST_CUT = 0.05  # metres by which a corner may always be cut
_LOOKS = 20  # points at which the short way onto a lane is checked for a wall


class LanePlanner:
    def __init__(self, site: Site, graph: LaneGraph, planner: GlobalPlanner, settings: Settings) -> None:
        self._graph, self._planner, self._settings, self._wave = graph, planner, settings, Wave()
        # A swerve must keep close to its lane, which a sampling planner or a user's own need not do.
        plain = settings.updated({"planner": {"name": "astar", "shorten": True, "smooth": True}})
        self._swerver = GlobalPlanner(plain, np.random.default_rng(0))
        top = settings.robot.max_speed
        self._limits = np.array([lane.limit.for_robot(top) for lane in graph.lanes])[graph.lane_of]
        self._speeds = self._limits.copy()
        for polygon, limit in site.slow_areas:
            inside = shapely.contains_xy(polygon, *graph.places.T)
            self._speeds[inside] = self._speeds[inside].clip(max=limit.for_robot(top))
        self._width = lane_width(settings)

    def plan(self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float, driving: Driving) -> Plan:
        """Raises a NavigationFailure."""
        began, graph, (last, end) = time.perf_counter(), self._graph, endpoints.leave(costmap, goal, tolerance)
        joining = self._access(costmap, start, endpoints.enter(costmap, start))
        leaving = self._access(costmap, end, last)
        if direct := self._without_the_lanes(costmap, start, goal, tolerance, driving, joining.min() + leaving.min()):
            return direct
        if driving.may_drive_back and joining.min() <= self._width:
            joining = np.minimum(joining, self._way_back(start, joining))
        seconds_a_metre, speeds = _OFF_THE_LANES / self._settings.robot.max_speed, self._speeds.copy()
        blocked_at = None
        while (route := graph.quickest_route(joining * seconds_a_metre, speeds, leaving * seconds_a_metre)) is not None:
            try:
                path = self._path_along(route, costmap, start, end, driving)
            except Obstructed as obstacle:
                blocked_at = obstacle.points[0] if blocked_at is None else blocked_at
                speeds[self._places_at(obstacle.points, route)] = 0.0
            else:
                path = dataclasses.replace(path, lane_rules=self._rules(path, route))
                places = graph.places[route]
                avoided = places[costmap.clearance_at(places) < costmap.terrain.radius]
                return Plan(path, time.perf_counter() - began, len(route), Work, avoided=avoided)
        if blocked_at is None:
            raise NoPath(f"no lanes lead from ({start.x:.2f}, {start.y:.2f}) to ({goal.x:.2f}, {goal.y:.2f})")
        raise LaneBlocked("the lane is blocked at ({:.2f}, {:.2f}), and there is no other route".format(*blocked_at))

    def _access(self, costmap: Costmap, point: Pose | Goal, cell: Pose | Goal) -> np.ndarray:
        """Metres to drive between the point and each of the nearest places on the lanes, and inf for the others."""
        places, distances = self._graph.places, only_the_nearest(self._graph.distances_from(point))
        near = np.flatnonzero(distances < np.inf)
        if distances.min() <= self._width:  # it is on a lane, and an obstacle there is a matter for a swerve
            ways = np.linspace(np.broadcast_to(point[:2], (len(near), 2)), places[near], _LOOKS).reshape(-1, 2)
            is_free = costmap.unmapped(ways, costmap.grid.resolution / 4)
            is_reached = np.asarray(is_free.reshape(_LOOKS, -1).all(axis=0))
        else:
            is_reached = np.array([costmap.is_clear(np.array(cell[:2]), place) for place in places[near]])
        if is_reached[distances[near].argmin()]:
            distances[near[~is_reached]] = np.inf
            return distances
        flood = self._wave.flood(costmap, Pose(cell.x, cell.y))
        columns, rows = costmap.frame.to_cells(places).clip(0, np.subtract(flood.shape[::-1], 1)).astype(int).T
        return only_the_nearest(flood[rows, columns].astype(float) * costmap.grid.resolution)

    def _without_the_lanes(
        self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float, driving: Driving, longest: float
    ) -> Plan | None:
        """If that is shorter than the paths to and from the lanes are, and does not run against a one-way lane."""
        if start.distance(goal) > longest + ALSO_NEAR:
            return None
        plan = self._planner.plan(costmap, start, goal, tolerance, driving)
        against = against_the_lanes(self._graph.lanes, subdivide(plan.path.points, SPACING)).sum()
        return plan if plan.path.length <= longest + ALSO_NEAR and against <= ALSO_NEAR else None

    def _way_back(self, start: Pose, joining: np.ndarray) -> np.ndarray:
        """As `_access`, for the start of the lane that the robot is on, if that is within lanes.back_distance."""
        graph = self._graph
        node = graph.lanes[graph.lane_of[joining.argmin()]].start
        distance = math.dist(node, start[:2])
        is_allowed = distance <= self._settings.lanes.back_distance
        return np.where((graph.distances_from(node) < 1e-6) & is_allowed, distance, np.inf)

    def _path_along(self, route: np.ndarray, costmap: Costmap, start: Pose, end: Goal, driving: Driving) -> Path:
        """Raises Obstructed."""
        options, places = self._settings.lanes, self._graph.places[route]
        lanes, is_corner = Path(places), np.append(np.diff(self._graph.lane_of[route]) != 0, False)
        # A robot that drives back reaches the lanes exactly at their junction.
        drives_back = driving.may_drive_back and start.distance(Goal(*places[0])) > self._width
        bends = [0.0, *lanes.lengths[is_corner].tolist(), lanes.length]
        first = 0.0 if drives_back else min(_MERGING, next((each for each in bends if each > SPACING), 0.0) / 2)
        last = lanes.length - min(_MERGING, (lanes.length - max(bends[-2], first)) / 2)
        on, off = lanes.at(np.array((first, last)))
        before, begin = self._to_the_lanes(costmap, start, places[0], driving)
        after, finish = self._from_the_lanes(costmap, end, places[-1], driving)
        corners = np.vstack((begin[:2], on, places[is_corner & (lanes.lengths > first)], off, finish[:2]))
        deepest = max(options.max_swerve, _LEAST_CUT)
        line = rounded(corners, options.corner_radius, deepest, lambda arc: bool(has_room(costmap, arc).all()))

        def search(source: Pose, target: Goal) -> Path:
            how = driving._replace(stuck=driving.stuck and source is start)
            return self._swerver.plan(costmap, source, target, self._settings.goal.aim, how).path

        middle = Path(subdivide(line, SPACING), finish.yaw)
        middle = with_swerves(costmap, middle, begin, driving.stuck and not before, search)
        if after and middle.pose_at(-1).distance(finish) > 1e-6:  # the robot does not fit where that path begins
            after = self._planned(costmap, middle.pose_at(-1), end, driving._replace(heading_known=True, stuck=False))
        return joined(*filter(None, (before, middle, after)))

    def _to_the_lanes(
        self, costmap: Costmap, start: Pose, nearest: np.ndarray, driving: Driving
    ) -> tuple[Path | None, Pose]:
        """The planner's path until shortly before the lanes, if one is needed, and the pose in which that ends."""
        if start.distance(Goal(*nearest)) <= self._width + ALSO_NEAR:
            return None, start
        path = self._planned(costmap, start, Goal(*nearest), driving)
        is_plain = np.ones(len(path.points), bool) if path.yaws is None else np.isnan(path.yaws)
        kept = 1 + np.flatnonzero(~is_plain | (path.lengths <= max(path.length - _MERGING, 0)))[-1]
        shorter = Path(path.points[:kept], None, None if path.yaws is None else path.yaws[:kept])
        return (shorter, path.pose_at(kept - 1)) if kept > 1 else (None, start)

    def _from_the_lanes(
        self, costmap: Costmap, end: Goal, nearest: np.ndarray, driving: Driving
    ) -> tuple[Path | None, Goal]:
        """The planner's path from shortly after the lanes, if one is needed, and where that begins."""
        if math.dist(end[:2], nearest) <= self._width + ALSO_NEAR:
            return None, end
        path = self._planned(costmap, Pose(*nearest), end, driving._replace(heading_known=False, stuck=False))
        is_plain = np.ones(len(path.points), bool) if path.yaws is None else np.isnan(path.yaws)
        first = int(np.flatnonzero(~is_plain | (path.lengths >= min(_MERGING, path.length)))[0])
        shorter = Path(path.points[first:], path.end_yaw, None if path.yaws is None else path.yaws[first:])
        return shorter, Goal(*path.pose_at(first))

    def _planned(self, costmap: Costmap, start: Pose, goal: Goal, driving: Driving) -> Path:
        try:
            return self._planner.plan(costmap, start, goal, self._settings.goal.aim, driving).path
        except (GoalBlocked, StartBlocked) as failure:
            raise NoPath(f"there is no path between the lanes and the robot or its goal ({failure.args[0]})") from None

    def _places_at(self, points: np.ndarray, route: np.ndarray) -> np.ndarray:
        """The numbers of those of the route that are nearest to these points (N, 2)."""
        places = self._graph.places[route]
        nearest = [np.hypot(*(places - point).T).argmin() for point in points]
        return np.asarray(route[near_any(places, places[nearest], SPACING / 2)])

    def _rules(self, path: Path, route: np.ndarray) -> LaneRules:
        places = self._graph.places[route]
        line, points = shapely.linestrings(np.vstack((places, places[-1:]))), shapely.points(path.points)
        with np.errstate(invalid="ignore"):  # older versions of shapely warn of repeated points
            offsets, along = shapely.distance(line, points), np.nan_to_num(shapely.line_locate_point(line, points))
        nearest = np.searchsorted(arc_lengths(places), along).clip(max=len(route) - 1)
        is_on, leeway = offsets <= self._width, (self._settings.lanes.max_swerve - offsets).clip(0)
        return LaneRules(np.where(is_on, self._limits[route[nearest]], np.inf), np.where(is_on, leeway, np.inf))


def lane_width(settings: Settings) -> float:
    """Metres from a lane's line within which the robot is on that lane, or swerves from it."""
    return max(settings.lanes.max_swerve + SPACING, HALF_WIDTH)
