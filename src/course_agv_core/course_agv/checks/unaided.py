"""`--unaided`: a controller alone. Its path is fixed, and no safety filter, replanning or recovery corrects it."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from course_agv.checks.controller_hints import by_probes, controller_of
from course_agv.checks.finding import Check, Finding, hint_for_error
from course_agv.control.interface import PATH_SPACING, Situation
from course_agv.control.kinematics import Drive, approach, clamp
from course_agv.errors import PluginError
from course_agv.geometry import STOP, Goal, Pose, all_finite
from course_agv.maps.rooms import room
from course_agv.planning.path import Path
from course_agv.reports import figures
from course_agv.settings import Settings
from course_agv.simulation.interface import TICK
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.world import World

_SHOWN_PATH, _ARRIVED = 3.0, 0.25  # metres
_NO_AVOIDANCE = (
    "The controller does not avoid obstacles by itself. Reject each motion that brings the robot's whole outline "
    "too near to a point of situation.obstacles."
)


class _Case(NamedTuple):
    corners: tuple[tuple[float, float], ...]  # of the path
    obstacles: tuple[Obstacle, ...]
    if_late: str = ""  # the hint; without one, it is enough to touch nothing

    @property
    def seconds(self) -> float:
        return 40.0 if self.if_late else 10.0


_ALONG = (1, 2), (5, 2)
_PASS_IT = "The robot stops for an obstacle that is beside its path. Reject only the motions that come too near to it."
_CASES = {
    "unaided corner": _Case(((1, 1), (4.5, 1), (4.5, 3.2)), (), "The robot does not follow the path to its end."),
    "unaided post beside the path": _Case(_ALONG, (Obstacle("cylinder", (0.3, 0.3), ((3.0, 2.65),)),), _PASS_IT),
    "unaided post on the path": _Case(_ALONG, (Obstacle("cylinder", (0.3, 0.3), ((2.5, 2.2),)),)),
    "unaided wall across the path": _Case(_ALONG, (Obstacle("box", (0.2, 3.9), ((2.7, 2.0),)),)),
}


def unaided_checks() -> dict[str, Check]:
    return {name: functools.partial(_drives_alone, name) for name in _CASES}


def _drives_alone(name: str, settings: Settings, seed: int) -> Finding | None:
    case, track = _CASES[name], [Pose(*_CASES[name].corners[0])]
    try:
        touched = _drive(case, settings, seed, track)
    except PluginError as error:
        return Finding(str(error), hint_for_error(str(error)))
    picture, left = functools.partial(_figure, case, track, settings), track[-1].distance(Goal(*case.corners[-1]))
    if touched:
        return Finding(f"the robot touched {touched}", by_probes(settings, seed) or _NO_AVOIDANCE, picture)
    if case.if_late and left > _ARRIVED:
        fault = f"after {case.seconds:g} s the robot is still {left:.2f} m from the goal"
        return Finding(fault, by_probes(settings, seed) or case.if_late, picture)
    return None


def _drive(case: _Case, settings: Settings, seed: int, track: list[Pose]) -> str | None:
    """Adds each pose to the `track`. Gives what the robot has touched."""
    rng, world, path = np.random.default_rng(seed), World(room(), case.obstacles), Path(np.array(case.corners, float))
    body, wheels = world.add_body("robot", track[0], settings, rng), Drive(settings)
    controller, command, along, period = controller_of(settings), STOP, 0.0, 1 / settings.controller.rate
    while world.time < case.seconds and (to_the_goal := body.pose.distance(path.end)) > _ARRIVED:
        along = min(path.project(*body.pose[:2], along, along + 1.0)[0], path.length - PATH_SPACING)
        ahead = body.pose.to_child(path.between(along, min(along + _SHOWN_PATH, path.length), PATH_SPACING))
        situation = Situation(command, ahead, max(path.length - along, to_the_goal), body.scan().points)
        desired = controller.command(situation, rng)
        command = approach(
            command, clamp(desired, settings.robot) if all_finite(*desired) else STOP, settings.robot, period
        )
        wheels.command(command, world.time)
        for _ in range(max(round(period / TICK), 1)):
            body.turn_wheels(wheels.step(world.time, TICK))
            world.advance()
            track.append(body.pose)
            if touched := body.contact():
                return touched
    return None


def _figure(case: _Case, track: list[Pose], settings: Settings) -> Figure:
    scenario = Scenario("", room(), track[0], (Goal(*case.corners[-1]),), obstacles=case.obstacles)
    figure, axes = figures.scenario_figure(scenario, "The controller alone")
    axes.plot(*np.transpose(case.corners), color=figures.PLAN, label="path")
    axes.plot(*np.array(track)[:, :2].T, color=figures.TRACK, label="driven")
    axes.fill(*track[-1].to_parent(settings.robot.footprint.outline()).T, color=figures.TRACK, alpha=0.6)
    figures.add_legend(figure)
    return figure
