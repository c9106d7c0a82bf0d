"""The checks of a controller, with the rest of the navigation stack around it."""

from __future__ import annotations

import functools
from typing import NamedTuple

from course_agv.checks import controller_hints as hints
from course_agv.checks.finding import Check, Finding, hint_for_error
from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.reports import figures
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

_TIME_LIMIT = 45.0  # simulated seconds


class _Case(NamedTuple):
    grid: Grid
    start: Pose
    goal: Goal
    hint: str
    obstacles: tuple[Obstacle, ...] = ()


_CASES = {
    "straight ahead": _Case(
        room(),
        Pose(1, 2),
        Goal(5, 2),
        "Steer towards a point of situation.path, and slow down as situation.remaining approaches 0.",
    ),
    "goal behind": _Case(
        room(), Pose(4, 2), Goal(1, 2, 0.0), "If the path is behind the robot, turn before you drive."
    ),
    "goal close beside": _Case(
        room(),
        Pose(3, 2),
        Goal(3, 2.3),
        "The robot circles a goal that is nearer than its turning radius. Slow down while the goal is to the side.",
    ),
    "heading across pi": _Case(
        room(),
        Pose(5, 2, 3.1),
        Goal(1, 1.6, -3.1),
        "The path is given in the robot's frame. So the angle to a point (x, y) is just atan2(y, x).",
    ),
    "narrow door": _Case(
        two_rooms(0.6),
        Pose(1, 1),
        Goal(5, 1),
        "If the robot steers towards a point far ahead, it cuts corners, and the safety filter stops it.",
    ),
    "unmapped post": _Case(
        room(),
        Pose(1, 2),
        Goal(5, 2),
        "The path bends around what the laser sees. Follow it closely, or use situation.obstacles.",
        (Obstacle("cylinder", (0.3, 0.3), ((3.0, 2.0),)),),
    ),
}


def controller_checks() -> dict[str, Check]:
    return {
        "valid commands": hints.gives_valid_commands,
        **{name: functools.partial(_arrives, name) for name in _CASES},
    }


def _arrives(name: str, settings: Settings, seed: int) -> Finding | None:
    case = _CASES[name]
    settings = settings.updated({"planner.fit_footprint": False})  # or manoeuvres would do the controller's work
    run = simulate(Scenario(name, case.grid, case.start, (case.goal,), _TIME_LIMIT, case.obstacles), settings, seed)
    if run.outcome == "succeeded":
        return None
    is_error = run.reason.startswith("PluginError")
    hint = hint_for_error(run.reason) if is_error else hints.by_probes(settings, seed) or case.hint
    return Finding(
        run.reason if run.outcome == "failed" else f"{run.outcome}: {run.reason}", hint, lambda: figures.run_figure(run)
    )
