"""From a query to a finished path: the steps that all planners share."""

from __future__ import annotations

import pathlib
import time
from typing import Any, Callable, Mapping, NamedTuple

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import GoalBlocked, NoPath, StartBlocked
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.reader import load_map
from course_agv.planning import endpoints, refine
from course_agv.planning.astar import AStar, Dijkstra
from course_agv.planning.failed_searches import FailedSearches
from course_agv.planning.interface import Planner, Route, Work
from course_agv.planning.jps import JumpPointSearch
from course_agv.planning.lattice_drive import LatticePlanner
from course_agv.planning.manoeuvres import Driving, barrier, drivable
from course_agv.planning.path import Path
from course_agv.planning.plugin import PluginPlanner
from course_agv.planning.potential import PotentialField
from course_agv.planning.rrt import AdaptiveRrt, GoalRrt, Rrt
from course_agv.planning.rrt_star import RrtStar
from course_agv.planning.theta_star import ThetaStar
from course_agv.settings import Settings

PLANNERS: dict[str, type[Planner]] = {
    "astar": AStar,
    "dijkstra": Dijkstra,
    "jps": JumpPointSearch,
    "theta_star": ThetaStar,
    "potential": PotentialField,
    "rrt": Rrt,
    "rrt_goal": GoalRrt,
    "rrt_adaptive": AdaptiveRrt,
    "rrt_star": RrtStar,
    "lattice": LatticePlanner,
}
_MOST_POSES = (100_000, 40_000, 40_000, 40_000)  # that are searched along the first route, and along each other
_UNDRIVABLE = "there is a path for a disc as wide as the robot, but none for its true outline"
_NO_POINTS = np.empty((0, 2))


class Plan(NamedTuple):
    path: Path
    seconds: float
    effort: int  # cells expanded, or samples drawn
    work: Callable[[], Work]
    partial: bool = False  # the path ends short of the goal: where the map does, or just outside a keep-out zone
    zone_margin: float | None = None  # in place of zones.margin, for a path that leads away from a keep-out zone
    avoided: np.ndarray = _NO_POINTS  # the places (N, 2) on its lanes that it swerves around


class GlobalPlanner:
    """The planner named in the settings, between the shared first and last steps."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._planner = PLANNERS.get(settings.planner.name, PluginPlanner)(settings)
        self.poses_searched = 0  # for manoeuvres, in all
        self._failed = FailedSearches()

    def plan(
        self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float | None = None, driving: Driving | None = None
    ) -> Plan:
        """Raises a NavigationFailure. The path may end up to `tolerance` short of a goal that cannot be reached."""
        began, settings, barriers = time.perf_counter(), self._settings, _NO_POINTS
        tolerance = settings.goal.tolerance if tolerance is None else tolerance
        driving = driving or Driving(settings.reverse_share())
        path, route = self._refined_route(costmap, start, goal, tolerance)
        if not costmap.has_footprint:
            return Plan(path, time.perf_counter() - began, route.effort, route.work)
        task, tried = (goal, tolerance, driving), []
        if self._failed.use(costmap, start, task, path):
            raise NoPath(_UNDRIVABLE)
        for most_poses in _MOST_POSES:
            fitting = drivable(costmap, path, start, goal, tolerance, driving, most_poses)
            self.poses_searched += fitting.searched
            if fitting.path:
                return Plan(fitting.path, time.perf_counter() - began, route.effort, route.work)
            tried.append(path)
            if fitting.hopeless_at is None:
                break
            barriers = np.vstack((barriers, barrier(costmap, path, fitting.hopeless_at)))
            try:
                with costmap.barring(barriers):
                    path, route = self._refined_route(costmap, start, goal, tolerance)
            except (NoPath, GoalBlocked, StartBlocked):
                break
        self._failed.add(costmap, start, task, tried)
        raise NoPath(_UNDRIVABLE)

    def _refined_route(self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float) -> tuple[Path, Route]:
        options, (route, end) = self._settings.planner, self._route(costmap, start, goal, tolerance)
        points = _join(float(start.x), float(start.y), np.ascontiguousarray(route.points, float), end.x, end.y)
        if options.shorten:
            points = refine.shorten(costmap, points, route.refine_clearance)
        if options.smooth:
            points = refine.smooth(costmap, points, route.refine_clearance)
        return Path(points, goal.yaw), route

    def _route(self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float) -> tuple[Route, Goal]:
        """To the nearest place to the goal that fits; or, if that is closed off, to the nearest that is not."""
        last, end = endpoints.leave(costmap, goal, tolerance)
        first = endpoints.enter(costmap, start)
        try:
            return self._planner.search(costmap, first, last, self._rng), end
        except NoPath:
            if not (other := endpoints.leave_elsewhere(costmap, first, last, goal, tolerance)):
                raise
        return self._planner.search(costmap, first, other[0], self._rng), other[1]


def load_costmap(map_file: pathlib.Path, changes: Mapping[str, Any]) -> Costmap:
    """On a Moving AI map the robot is a point, and paths stay as the search finds them."""
    benchmark = map_file.suffix.lower() == ".map"
    settings = Settings().updated({"planner.shorten": False, "planner.smooth": False} if benchmark else {})
    return Costmap(load_map(map_file), settings.updated(changes), point_robot=benchmark)


@compiled
def _join(x0: float, y0: float, points: np.ndarray, x1: float, y1: float) -> np.ndarray:
    """The start, the points and the end, with no point twice in a row."""
    joined, count = np.empty((len(points) + 2, 2)), 1
    joined[0, 0], joined[0, 1] = x0, y0
    for i in range(len(points) + 1):
        x, y = (points[i, 0], points[i, 1]) if i < len(points) else (x1, y1)
        if abs(x - joined[count - 1, 0]) + abs(y - joined[count - 1, 1]) > 1e-7:
            joined[count, 0], joined[count, 1], count = x, y, count + 1
    return joined[:count]
