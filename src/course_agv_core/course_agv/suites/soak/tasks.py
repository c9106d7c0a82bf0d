"""One seed's scenario: a robot, a place, and goals that this robot can drive to."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Goal, Pose
from course_agv.settings import Settings, check_changes
from course_agv.settings.control import CONTROLLERS
from course_agv.simulation.scenario import Scenario
from course_agv.suites.soak.changes import changed
from course_agv.suites.soak.drivable import CELL, Drivable
from course_agv.suites.soak.places import Place, draw_place
from course_agv.suites.soak.robots import draw_driver_faults, draw_robot

_PLACES, _STARTS = 50, 20  # that are drawn before giving up
_GOALS = 2
_LONG_AISLES = 0.1  # share of the seeds, where the robot must find its own pose
_NEAREST_GOAL = 2.0  # metres
_MOVE = 1.5 * CELL  # metres in one move of the search, about
_SECONDS_A_GOAL, _SLOWNESS = 60.0, 3.0  # a goal's time limit: this, and so many times its time at top speed


def soak_scenario(seed: int, changes: Mapping[str, Any]) -> Scenario:
    """The controllers take turns by seed. `changes` to the settings count, so that the task suits the robot."""
    rng, changes = np.random.default_rng(seed), check_changes(changes)
    drawn = {**draw_robot(rng), "controller.name": CONTROLLERS[seed % len(CONTROLLERS)]}
    side_rng = np.random.default_rng((seed, 1))  # so that these draws leave the seed's robot as it is
    drawn.update(draw_driver_faults(side_rng, drawn["faults.sweep"]))
    # Another body cannot take the drawn one's axle, corners and laser mount.
    if any(key in changes for key in ("robot.length", "robot.width")):
        drawn = {
            key: value
            for key, value in drawn.items()
            if key not in ("robot.body_offset", "robot.corner_radius", "laser.x")
        }
    settings = Settings().updated({**drawn, **changes})
    has_long_aisles = settings.localizer.name != "truth" and side_rng.random() < _LONG_AISLES
    for _ in range(_PLACES):
        place, robot_map = draw_place(settings.robot, rng, has_long_aisles), None
        if settings.localizer.name == "mcl" and not has_long_aisles:
            if not (now := changed(place, settings.laser.range, rng)):
                continue
            place, robot_map = now
        # What the map shows bars the way too, even if it has gone.
        if task := _draw_task(place._replace(grid=robot_map or place.grid), settings, rng):
            start, goals, metres = task
            limit = round(_SECONDS_A_GOAL * len(goals) + _SLOWNESS * metres / settings.robot.max_speed)
            chosen = {key: settings.get(key) for key in drawn}
            name = f"soak {seed}, {place.kind}"
            return Scenario(name, place.grid, start, goals, limit, place.things, chosen, robot_map=robot_map)
    raise InputError(f"soak: seed {seed} gives no task that this robot can drive")


def _draw_task(
    place: Place, settings: Settings, rng: np.random.Generator
) -> tuple[Pose, tuple[Goal, ...], float] | None:
    """A start, goals, and the length of the way through them."""
    all_round = settings.laser.fov_deg == 360
    drivable = Drivable(place, settings.robot, reverses=all_round and settings.controller.reverse > 0)
    # A robot with blind sides may not turn until it has driven on to ground that it has seen.
    run_up = 0.0 if all_round else settings.laser.x + settings.robot.circumscribed_radius
    starts = np.argwhere(drivable.fits)
    for start in map(tuple, rng.choice(starts, _STARTS) if len(starts) else ()):
        if state := drivable.straight_on(start, run_up):
            goals, metres = [], 0.0
            for _ in range(rng.integers(1, _GOALS + 1)):
                moves = drivable.moves_from(state)
                options = np.argwhere(moves * _MOVE >= _NEAREST_GOAL)
                if not len(options):
                    return None
                state = tuple(np.asarray(rng.choice(options)))
                with_heading = rng.random() < 0.5
                if not with_heading:  # the robot then ends as it comes
                    by_heading = moves[:, state[1], state[2]]
                    state = (int(np.where(by_heading < 0, np.inf, by_heading).argmin()), *state[1:])
                x, y, yaw = drivable.pose_of(state)
                goals.append(Goal(x, y, yaw if with_heading else None))
                metres += _MOVE * int(moves[state])
            return drivable.pose_of(start), tuple(goals), metres
    return None
