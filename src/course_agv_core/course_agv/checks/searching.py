"""Asking a planner for one path, and drawing its answer."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from course_agv import plugins
from course_agv.checks.finding import Finding
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning import endpoints
from course_agv.planning.pipeline import PLANNERS
from course_agv.planning.plugin import PluginPlanner
from course_agv.reports import figures

_NO_POINTS = np.empty((0, 2))


class Query:
    """`start` and `goal` are the centres of their cells, as a planner gets them."""

    def __init__(self, costmap: Costmap, start: Pose, goal: Goal) -> None:
        self.costmap, self.start = costmap, endpoints.enter(costmap, start)
        self.goal = endpoints.leave(costmap, goal, costmap.settings.goal.tolerance)[0]

    def search(self, seed: int) -> np.ndarray:
        """Raises a NavigationFailure."""
        settings, asked = self.costmap.settings, (self.costmap, self.start, self.goal, np.random.default_rng(seed))
        if plugins.is_plugin(settings.planner.name):
            return PluginPlanner(settings).returned_by_search(*asked).points
        return PLANNERS[settings.planner.name](settings).search(*asked).points

    def whole(self, points: np.ndarray) -> np.ndarray:
        return np.vstack((self.start[:2], points, self.goal[:2]))

    def first_blocked(self, points: np.ndarray) -> str:
        whole = self.whole(points)
        blocked = ((*one, *other) for one, other in zip(whole, whole[1:]) if not self.costmap.is_clear(one, other))
        return next(("({:.2f}, {:.2f}) to ({:.2f}, {:.2f})".format(*ends) for ends in blocked), "")

    def finding(self, fault: str, hint: str, points: np.ndarray = _NO_POINTS, best: np.ndarray = _NO_POINTS) -> Finding:
        return Finding(fault, hint, lambda: self._figure(points, best))

    def _figure(self, points: np.ndarray, best: np.ndarray) -> Figure:
        costmap, whole = self.costmap, self.whole(points)
        figure, axes = figures.map_figure(costmap.grid, "Shaded: the robot's centre may not be here")
        figures.draw_layer(axes, costmap.frame, np.where(costmap.passable, np.nan, 1), cmap="cool", alpha=0.2)
        if len(points):
            axes.plot(*whole.T, color=figures.PLAN, linewidth=2, label="your path")
            blocked = [(one, other) for one, other in zip(whole, whole[1:]) if not costmap.is_clear(one, other)]
            for number, ends in enumerate(blocked[:500]):
                axes.plot(*np.transpose(ends), color=figures.GOAL, linewidth=3, label=None if number else "not clear")
        if len(best):
            axes.plot(*best.T, "--", color=figures.TRACK, label="a path of the lowest cost")
        figures.draw_ends(axes, self.start, [self.goal])
        figures.add_legend(figure)
        return figure


def cells_of(costmap: Costmap, points: np.ndarray) -> np.ndarray | None:
    """Rows and columns, if the path goes from the centre of each cell to that of a neighbour."""
    places = costmap.frame.to_cells(points)[:, ::-1] - 0.5
    cells = np.rint(places).astype(int)
    is_on_the_map = ((cells >= 0) & (cells < costmap.cost.shape)).all()
    is_stepwise = len(cells) > 2 and np.abs(places - cells).max() < 1e-3 and np.abs(np.diff(cells, axis=0)).max() <= 1
    return cells if is_on_the_map and is_stepwise else None
