"""The checks that a planner or controller must pass, each with its reason and a picture."""

from __future__ import annotations

import math
from typing import Iterator, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from course_agv.errors import NavigationFailure, NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.planning.plugin import BadRoute
from course_agv.reports import figures
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario


class Verdict(NamedTuple):
    name: str
    fault: str | None  # None if it passed
    advice: str
    picture: Figure | None  # of a failure


class _Case(NamedTuple):
    name: str
    grid: Grid
    start: Pose
    goal: Goal
    advice: str
    obstacles: tuple[Obstacle, ...] = ()
    possible: bool = True


_WEST, _EAST = Pose(1, 1), Goal(5, 1)
_SEGMENTS = "Test whole segments with costmap.is_clear(a, b), and not only their ends. That goes for the last one too."
_PLANNER_CASES = (
    _Case("open floor", room(), _WEST, Goal(5, 3), "Return world points (x, y), in order from the start to the goal."),
    _Case("start is goal", room(), _WEST, Goal(1, 1), "A route of one point is a route."),
    _Case("thin wall", room(walls=[(3, 0, 3.05, 3)]), _WEST, _EAST, _SEGMENTS),
    _Case(
        "narrow door",
        two_rooms(0.6),
        _WEST,
        _EAST,
        "The costmap has the robot's size in it already, so plan for a point, in steps of 0.2 m or less.",
    ),
    _Case(
        "dead end",
        room(walls=[(3.5, 0.9, 3.6, 3.1), (2, 0.9, 3.5, 1), (2, 3, 3.5, 3.1)]),
        Pose(3, 2),
        Goal(5, 2),
        "The way may first lead away from the goal.",
    ),
    _Case(
        "unknown space",
        room(unknown=[(2.5, 0.05, 3.5, 3)]),
        _WEST,
        _EAST,
        f"Unexplored cells are not free. {_SEGMENTS}",
    ),
    _Case(
        "turned map",
        Grid(two_rooms(1.0).cells, 0.05, Pose(1, 2, math.pi / 2)),
        Pose(0, 3),
        Goal(0, 7),
        "A map's origin has a yaw. Work in world coordinates.",
    ),
    _Case(
        "no way",
        two_rooms(0.2),
        _WEST,
        _EAST,
        "Where there is no way, raise NoPath, and do not search for ever.",
        possible=False,
    ),
)
_POST = Obstacle("cylinder", (0.3, 0.3), ((3.0, 2.0),))
_CONTROLLER_CASES = (
    _Case(
        "straight ahead",
        room(),
        Pose(1, 2),
        Goal(5, 2),
        "Steer for a point of situation.path, and slow down as situation.remaining falls to 0.",
    ),
    _Case("goal behind", room(), Pose(4, 2), Goal(1, 2, 0.0), "When the path lies behind, turn before you drive."),
    _Case(
        "goal close beside",
        room(),
        Pose(3, 2),
        Goal(3, 2.3),
        "At speed the robot circles a goal that is nearer than its turning radius.",
    ),
    _Case(
        "heading across pi",
        room(),
        Pose(5, 2, 3.1),
        Goal(1, 1.6, -3.1),
        "The situation is in the robot's frame: atan2(y, x) is all the angle you need.",
    ),
    _Case(
        "narrow door",
        two_rooms(0.6),
        _WEST,
        _EAST,
        "Steering for a point far ahead cuts corners, and the safety filter then stops the robot.",
    ),
    _Case(
        "unmapped post",
        room(),
        Pose(1, 2),
        Goal(5, 2),
        "The path bends round what the laser sees. Follow it, or use situation.obstacles.",
        (_POST,),
    ),
)
_TIME_LIMIT = 45.0


def case_names(of_planners: bool) -> list[str]:
    return [case.name for case in (_PLANNER_CASES if of_planners else _CONTROLLER_CASES)]


def check_planner(settings: Settings, seed: int) -> Iterator[Verdict]:
    for case in _PLANNER_CASES:
        costmap = Costmap(case.grid, settings)
        fault, points = _plan(case, costmap, seed)
        if not fault and not np.array_equal(points, _plan(case, costmap, seed)[1]):
            fault = "the same seed gave another path"
            case = case._replace(advice="Draw random numbers only from the rng that search is given.")
        yield Verdict(case.name, fault, case.advice, _route_figure(case, costmap, points, fault) if fault else None)


def _plan(case: _Case, costmap: Costmap, seed: int) -> tuple[str | None, np.ndarray]:
    try:
        plan = GlobalPlanner(costmap.settings, np.random.default_rng(seed)).plan(costmap, case.start, case.goal)
    except NavigationFailure as failure:
        expected = isinstance(failure, NoPath) and not case.possible
        return None if expected else str(failure), failure.points if isinstance(failure, BadRoute) else np.empty((0, 2))
    return None, plan.path.points


def _route_figure(case: _Case, costmap: Costmap, points: np.ndarray, fault: str) -> Figure:
    figure, axes = figures.map_figure(case.grid, f"{case.name}: {fault}")
    figures.draw_layer(axes, costmap.frame, np.where(costmap.passable, np.nan, 1), cmap="cool", alpha=0.2)
    for one, other in zip(points, points[1:]):
        axes.plot(
            *np.transpose((one, other)),
            color=figures.PLAN if costmap.is_clear(one, other) else figures.GOAL,
            linewidth=2,
        )
    figures.draw_ends(axes, case.start, [case.goal])
    axes.set_xlabel("Tinted: where the robot's centre may not be. Red: segments that are not clear.")
    return figure


def check_controller(settings: Settings, seed: int) -> Iterator[Verdict]:
    settings = settings.updated({"planner.fit_footprint": False})  # or manoeuvres would do the controller's work
    for case in _CONTROLLER_CASES:
        run = simulate(
            Scenario(case.name, case.grid, case.start, (case.goal,), _TIME_LIMIT, case.obstacles), settings, seed
        )
        fault = None if run.outcome == "succeeded" else f"{run.outcome}: {run.reason}"
        yield Verdict(case.name, fault, case.advice, figures.run_figure(run) if fault else None)
