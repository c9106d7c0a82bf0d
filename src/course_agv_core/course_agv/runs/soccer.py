"""The field without ROS: walker, localizer and planner, wired by direct calls."""

from __future__ import annotations

import math
import time

import numpy as np

from course_agv import plugins
from course_agv.errors import InputError
from course_agv.geometry import STOP, Goal, Pose, Velocity, wrap
from course_agv.runs.record import Run
from course_agv.runs.recorder import Recorder
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario
from course_agv.soccer import field
from course_agv.soccer.localizer import FieldLocalizer
from course_agv.soccer.planner import FieldPlanner
from course_agv.soccer.walker import CYCLE, Walker, sighting_points

TOLERANCE = (0.2, math.radians(15))


def soccer_scenario(seed: int) -> Scenario:
    """A start that the walker is not told, and a target, both at random."""
    rng = np.random.default_rng(seed)
    start, target = field.random_pose(rng), field.target_at(*field.random_pose(rng)[:2])
    return Scenario(
        "soccer", field.field_map(), start, (Goal(*target),), settings={"localizer.name": "landmarks"}, walker=True
    )


def play(scenario: Scenario, settings: Settings, seed: int) -> Run:
    """The outcome is judged by the true pose, whatever the walker believes."""
    if plugins.is_plugin(settings.localizer.name):
        raise InputError(
            "localizer.name: the soccer field has no laser, so it takes no plug-in; try the scenario posts"
        )
    walker_rng, filter_rng = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
    walker, localizer = Walker(scenario.start, settings, walker_rng), FieldLocalizer(settings, filter_rng)
    planner, recorder, target = FieldPlanner(settings), Recorder(), field.target_at(*scenario.goals[0][:2])
    planner.go_to(target)
    recorder.goal(0.0, scenario.goals[0])
    began, path, odometry = time.perf_counter(), np.empty((0, 3)), scenario.start
    for now in np.arange(0, scenario.time_limit, CYCLE).tolist():
        before, observation = walker.pose, walker.step(path)
        meant = _velocity(Pose(*path[0]), Pose(*path[1])) if len(path) > 1 else STOP
        recorder.step(now, walker.pose, _velocity(before, walker.pose), meant)
        recorder.scan(now, walker.pose, sighting_points(observation.sightings))
        estimate = localizer.update(observation)
        odometry = odometry.compose(observation.motion)
        recorder.belief(now, estimate.pose, odometry)
        path = planner.plan(estimate.pose, math.sqrt(localizer.covariance[:2, :2].trace()))
        recorder.path(now, path[:, :2] if estimate.converged else None)
        if planner.arrived:
            break
    off, turned = walker.pose.distance(target), abs(wrap(walker.pose.yaw - target.yaw))
    outcome, reason = "succeeded", ""
    if not planner.arrived:
        outcome, reason = "timed_out", f"the limit is {scenario.time_limit:g} s"
    elif off > TOLERANCE[0] or turned > TOLERANCE[1]:
        outcome, reason = "failed", f"Mislocated: stopped {off:.2f} m and {math.degrees(turned):.0f}° off the target"
    else:
        recorder.event(now, "reached")
    return recorder.finish(scenario, settings, seed, outcome, reason, time.perf_counter() - began)


def _velocity(before: Pose, after: Pose) -> Velocity:
    move = before.inverse().compose(after)
    return Velocity(math.copysign(math.hypot(move.x, move.y), move.x) / CYCLE, move.yaw / CYCLE)
