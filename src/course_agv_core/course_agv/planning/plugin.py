"""A user's planner, held to the contract."""

from __future__ import annotations

import numpy as np

from course_agv import plugins
from course_agv.errors import PluginError
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route
from course_agv.settings import Settings


class BadRoute(PluginError):
    """The route is not one that the robot may drive."""

    def __init__(self, why: str, points: np.ndarray) -> None:
        super().__init__(why)
        self.points = points


class PluginPlanner:
    def __init__(self, settings: Settings) -> None:
        self._name = settings.planner.name
        self._planner = plugins.create(self._name, "search", settings)

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        """The user's `search` may return a Route, or just its points."""
        with plugins.guarded(self._name):
            found = self._planner.search(costmap, start, goal, rng)
            route = found if isinstance(found, Route) else Route(found)
            points = np.array([] if route.points is None else [point[:2] for point in route.points], float)
        if points.shape[1:] != (2,) or not np.isfinite(points).all():
            raise PluginError("search must return a list of finite (x, y) points, or raise NoPath")
        whole = np.vstack((start[:2], points, goal[:2]))
        for one, other in zip(whole, whole[1:]):
            if not costmap.is_clear(one, other):
                raise BadRoute(
                    "the way from ({:.2f}, {:.2f}) to ({:.2f}, {:.2f}) is not clear".format(*one, *other), whole
                )
        return route._replace(points=whole, effort=int(route.effort))
