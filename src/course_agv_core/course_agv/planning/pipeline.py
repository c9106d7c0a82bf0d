"""From a query to a finished path: the steps that all planners share."""

from __future__ import annotations

import pathlib
import time
from dataclasses import dataclass
from typing import Any, Mapping

import numpy as np

from course_agv.geometry import Goal, Pose, arc_lengths, subdivide
from course_agv.maps.costmap import Costmap
from course_agv.maps.reader import load_map
from course_agv.planning import endpoints, refine
from course_agv.planning.astar import AStar
from course_agv.planning.interface import Planner
from course_agv.planning.path import Path
from course_agv.settings import Settings

PLANNERS: dict[str, type[Planner]] = {"astar": AStar}


@dataclass(frozen=True)
class Plan:
    """A path and its figures."""

    path: Path
    seconds: float
    effort: int  # cells expanded, or samples drawn
    clearance: float  # least distance from the path to an obstacle, as far as the costmap knows it


class GlobalPlanner:
    """The planner named in the settings, between the shared first and last steps."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._planner = PLANNERS[settings.planner.name](settings)

    def plan(self, costmap: Costmap, start: Pose, goal: Goal, tolerance: float | None = None) -> Plan:
        """Raises a NavigationFailure. The path may end up to `tolerance` short of a goal that is blocked."""
        began, options = time.perf_counter(), self._settings.planner
        last, end = endpoints.leave(costmap, goal, self._settings.goal.tolerance if tolerance is None else tolerance)
        first = endpoints.enter(costmap, start)
        route = self._planner.search(
            costmap, Pose(first[0], first[1], start.yaw), Goal(last[0], last[1], goal.yaw), self._rng
        )
        points = _without_repeats(np.vstack((start[:2], route.points, end)))
        if options.shorten:
            points = refine.shorten(costmap, points)
        if options.smooth:
            points = refine.smooth(costmap, points)
        path = Path(_without_repeats(points), goal.yaw)
        clearance = costmap.clearance_at(subdivide(path.points, costmap.grid.resolution)).min()
        return Plan(path, time.perf_counter() - began, route.effort, float(clearance))


def load_costmap(map_file: pathlib.Path, changes: Mapping[str, Any]) -> Costmap:
    """On a Moving AI map the robot is a point, and paths stay as the search finds them."""
    benchmark = map_file.suffix.lower() == ".map"
    settings = Settings().updated({"planner.shorten": False, "planner.smooth": False} if benchmark else {})
    return Costmap(load_map(map_file), settings.updated(changes), point_robot=benchmark)


def _without_repeats(points: np.ndarray) -> np.ndarray:
    return points[np.diff(arc_lengths(points), prepend=-1.0) > 1e-7]
