"""One seed's scenario: a robot, a floor, goals on it, and pedestrians who cross the route to them."""

from __future__ import annotations

import math
from typing import Any, Mapping

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Goal, Pose, arc_lengths, subdivide
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.settings import Settings, check_changes
from course_agv.settings.control import CONTROLLERS
from course_agv.settings.hardware import RobotSettings
from course_agv.simulation.scenario import Scenario
from course_agv.suites.people.pedestrians import Walkways, draw_pedestrian, walkways_for_pedestrians
from course_agv.suites.people.robots import draw_robot
from course_agv.suites.soak.places import LAYOUTS, Plot

_KINDS = "rooms", "corridors", "aisles", "open floor"
_LONGEST_FLOOR = 40.0  # metres
_SPARE = 0.4, 1.5  # metres by which a door is wider than the robot, and an aisle wider than its turning circle
_LEG = 4.0, 12.0  # metres of route to each goal
_AT_A_STOP = 0.25  # metres round the turning robot, at its start and its goals
_HEAD_START = 1.5  # metres between the robot's start and any walk
_FLOORS, _TRIES = 20, 100
_SECONDS_A_GOAL, _SECONDS_A_METRE = 120.0, 15.0  # the time limit, which allows for a crawl all along


def people_scenario(seed: int, changes: Mapping[str, Any]) -> Scenario:
    """The controllers take turns by seed. `changes` to the robot's size count, so that the floor suits it."""
    rng, changes = np.random.default_rng(seed), check_changes(changes)
    drawn = {**draw_robot(rng), "controller.name": CONTROLLERS[seed % len(CONTROLLERS)]}
    if any(key in changes for key in ("robot.length", "robot.width")):  # the axle and the lasers would not fit
        drawn = {key: value for key, value in drawn.items() if not key.startswith(("laser", "robot.body_offset"))}
    settings = Settings().updated({**drawn, **changes})
    for _ in range(_FLOORS):
        kind, grid = _draw_floor(settings.robot, rng)
        if task := _draw_task(grid, settings.robot, rng):
            start, goals, route = task
            walkways, keep_off = walkways_for_pedestrians(grid), settings.robot.circumscribed_radius + _HEAD_START
            found = [draw_pedestrian(walkways, route, keep_off, rng) for _ in range(rng.integers(1, 5))]
            if pedestrians := tuple(filter(None, found)):
                limit = round(_SECONDS_A_GOAL * len(goals) + _SECONDS_A_METRE * arc_lengths(route)[-1])
                chosen = {key: settings.get(key) for key in drawn}
                return Scenario(f"people {seed}, {kind}", grid, start, goals, limit, pedestrians, chosen)
    raise InputError(f"people: seed {seed} gives no task that this robot can drive")


def _draw_floor(robot: RobotSettings, rng: np.random.Generator) -> tuple[str, Grid]:
    kind, least = str(rng.choice(_KINDS)), 8 + 4 * robot.length
    length = round(math.exp(rng.uniform(math.log(least), math.log(max(_LONGEST_FLOOR, least)))))
    width = round(max(length * rng.uniform(0.4, 0.7), 0.8 * least))
    fitting = robot.width if kind == "rooms" else 2 * robot.circumscribed_radius
    plot = Plot(length, width, 0.15, lambda: fitting + rng.uniform(*_SPARE), rng)
    return kind, room(length, width, LAYOUTS[kind](plot))


def _draw_task(
    grid: Grid, robot: RobotSettings, rng: np.random.Generator
) -> tuple[Pose, tuple[Goal, ...], np.ndarray] | None:
    """A start, two or three goals, and the route (N, 2) through them. At the start the robot faces along it."""
    walkways = Walkways(grid, robot.width, robot.circumscribed_radius - robot.width / 2 + _AT_A_STOP)
    size, count = np.array((grid.width, grid.height)) * grid.resolution, rng.integers(2, 4)
    stops: list[np.ndarray] = []
    legs: list[np.ndarray] = []
    for _ in range(_TRIES):
        place = stops[-1] + rng.uniform(-_LEG[1], _LEG[1], 2) if stops else rng.uniform(0, size)
        if not ((place > 0).all() and (place < size).all() and walkways.has_room(place)):
            continue
        if not stops:
            stops.append(place)
        elif (leg := walkways.between(stops[-1], place)) is not None and _LEG[0] < arc_lengths(leg)[-1] < _LEG[1]:
            stops.append(place)
            legs.append(leg)
        if len(legs) == count:
            route = subdivide(np.vstack((legs[0], *(each[1:] for each in legs[1:]))), 0.1)
            dx, dy = route[int(np.searchsorted(arc_lengths(route), 1.5))] - route[0]
            goals = (Goal(float(x), float(y), rng.uniform(-3, 3) if rng.random() < 0.3 else None) for x, y in stops[1:])
            return Pose(float(route[0, 0]), float(route[0, 1]), math.atan2(dy, dx)), tuple(goals), route
    return None
