"""The checks of a global planner. They judge the path as `search` returns it, before it is shortened or smoothed."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from course_agv import plugins
from course_agv.checks import planner_hints as hints
from course_agv.checks.finding import Check, Finding, hint_for_error
from course_agv.checks.searching import Query, cells_of
from course_agv.errors import NavigationFailure, NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.settings import Settings


class _Case(NamedTuple):
    grid: Grid
    start: Pose
    goal: Goal
    if_blocked: str  # the hint for a path that is not clear
    if_none: str = "A path exists. Check that the search tries every direction, and that it recognizes the goal."


_WEST, _EAST = Pose(1, 1), Goal(5, 1)
_SEGMENTS = "The path crosses an obstacle. Test each whole segment with costmap.is_clear(a, b), also the last one."
_ORIGIN = "The map's origin is moved and rotated. Convert with costmap.cell_at and costmap.centre_of."
_AWAY = "The path must first lead away from the goal. Keep the other branches of the search, and return to them."
_CASES = {
    "open floor": _Case(room(), Pose(1, 2), Goal(5, 3), "Return world points (x, y), in metres, from start to goal."),
    "start is goal": _Case(room(), _WEST, Goal(1, 1), *["The start may be the goal. Then return just that point."] * 2),
    "thin wall": _Case(room(walls=[(3, 0, 3.05, 3)]), _WEST, _EAST, _SEGMENTS),
    "narrow door": _Case(
        two_rooms(0.6),
        _WEST,
        _EAST,
        _SEGMENTS,
        "The costmap already includes the robot's size. Plan for a point, in steps of 0.2 m or less.",
    ),
    "dead end": _Case(
        room(walls=[(3.5, 0.9, 3.6, 3.1), (2, 0.9, 3.5, 1), (2, 3, 3.5, 3.1)]), Pose(3, 2), Goal(5, 2), _SEGMENTS, _AWAY
    ),
    "unknown space": _Case(
        room(unknown=[(2.5, 0.05, 3.5, 3)]), _WEST, _EAST, f"Unknown cells are not free. {_SEGMENTS}"
    ),
    "turned map": _Case(
        Grid(two_rooms(1.0).cells, 0.05, Pose(1, 2, math.pi / 2)), Pose(0, 3), Goal(0, 7), _ORIGIN, _ORIGIN
    ),
}


def planner_checks() -> dict[str, Check]:
    return {**{name: functools.partial(_finds_a_path, name) for name in _CASES}, "no way": _gives_up, "corner": _corner}


def _finds_a_path(name: str, settings: Settings, seed: int) -> Finding | None:
    case = _CASES[name]
    query = Query(Costmap(case.grid, settings), case.start, case.goal)
    try:
        points = query.search(seed)
    except NavigationFailure as failure:
        usual = case.if_none if isinstance(failure, NoPath) or name == "start is goal" else ""
        hint = hint_for_error(str(failure), "") or hints.by_a_probe(settings, seed) or usual or hints.for_error(failure)
        return query.finding(str(failure), hint)
    if hints.is_reversed(query, points):
        return query.finding("the path leads from the goal to the start", hints.REVERSED, points)
    if plugins.is_plugin(settings.planner.name) and (segment := query.first_blocked(points)):
        hint = hints.by_the_ends(query, points) or hints.by_a_probe(settings, seed) or case.if_blocked
        return query.finding(f"the segment from {segment} is not clear", hint, points)
    if not np.array_equal(points, query.search(seed)):
        hint = "Draw random numbers only from the argument rng, and not from random or np.random."
        return query.finding("the same seed gave another path", hint, points)
    return None


def _gives_up(settings: Settings, seed: int) -> Finding | None:
    query, hint = Query(Costmap(two_rooms(0.2), settings), _WEST, _EAST), "If no path exists, raise course_agv.NoPath."
    try:
        return query.finding("a path was returned, but the door is too narrow", hint, query.search(seed))
    except NoPath:
        return None
    except NavigationFailure as failure:
        return query.finding(
            str(failure), hint if "must return" in str(failure) else hint_for_error(str(failure), hint)
        )


class _WatchedCostmap(Costmap):
    has_tested_segments = False

    def cost_of(self, *arguments: Any, **more: Any) -> float:
        self.has_tested_segments = True
        return super().cost_of(*arguments, **more)


def _corner(settings: Settings, seed: int) -> Finding | None:
    """For a search from cell to cell. Without inflation, the shortest path runs along the forbidden cells."""
    costmap = _WatchedCostmap(room(walls=[(2.5, 0, 3.5, 2.5)]), settings.updated({"costmap.inflation": 0}))
    query = Query(costmap, _WEST, _EAST)
    try:
        points = query.search(seed)
    except NavigationFailure as failure:
        return query.finding(str(failure), hint_for_error(str(failure), "") or hints.for_error(failure))
    cells = None if costmap.has_tested_segments else cells_of(costmap, points)
    for (row, column), (next_row, next_column) in () if cells is None else zip(cells, cells[1:]):
        if not (costmap.passable[row, next_column] and costmap.passable[next_row, column]):
            place = "({:.2f}, {:.2f})".format(*costmap.centre_of((row, column)))
            hint = "The path cuts a corner. Allow a diagonal move only if both cells beside it are free."
            return query.finding(f"the diagonal move at {place} touches a forbidden cell", hint, points)
    return None
