"""A user's planner, held to the contract."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np

from course_agv import plugins
from course_agv.errors import PluginError
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route, Work
from course_agv.settings import Settings
from course_agv.shown import Shown, table


class BadRoute(PluginError):
    """The route is not one that the robot may drive."""

    def __init__(self, why: str, points: np.ndarray) -> None:
        super().__init__(why)
        self.points = points


class PluginPlanner:
    def __init__(self, settings: Settings) -> None:
        self._name = settings.planner.name
        self._planner = plugins.create(self._name, "search", settings)
        self._shown = Shown(self._planner)

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        route = self.returned_by_search(costmap, start, goal, rng)
        whole = np.vstack((start[:2], route.points, goal[:2]))
        for one, other in zip(whole, whole[1:]):
            if not costmap.is_clear(one, other):
                segment = "({:.2f}, {:.2f}) to ({:.2f}, {:.2f})".format(*one, *other)
                raise BadRoute(f"the segment from {segment} is not clear", whole)
        return route._replace(points=whole)

    def returned_by_search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        """The user's `search` may return a Route, or just its points. They may lead anywhere."""
        with plugins.guarded(self._name):
            found = self._planner.search(costmap, start, goal, rng)
            route = found if isinstance(found, Route) else Route(found)
            points = np.array([] if route.points is None else [point[:2] for point in route.points], float)
            effort = int(route.effort)
        if points.shape[1:] != (2,) or not np.isfinite(points).all():
            given = "None" if route.points is None else "other values" if len(points) else "an empty list"
            raise PluginError(f"search must return a list of finite (x, y) points, or raise NoPath, not {given}")
        work = (lambda: self._work(costmap)) if route.work is Work else route.work
        return route._replace(points=points, effort=effort, work=work)

    def _work(self, costmap: Costmap) -> Work:
        return Work(
            self._shown.read("searched", lambda cells: _field(cells, costmap), "a collection of (row, column) cells"),
            self._shown.read("tree", lambda edges: table(edges, None, 2, 2), "a list of pairs of (x, y) points"),
        )


def _field(searched: Any, costmap: Costmap) -> np.ndarray:
    """A dictionary's values are the cells' costs. Other cells are shaded by their order."""
    cells, field = table(searched, None, 2), np.full(costmap.cost.shape, np.nan, np.float32)
    if (cells % 1).any() or (cells < 0).any():
        raise ValueError("not cells")
    costs = list(searched.values()) if isinstance(searched, Mapping) else np.arange(len(cells))
    field[tuple(cells.astype(int).T)] = 0.0 if isinstance(searched, (set, frozenset)) else costs
    return field
