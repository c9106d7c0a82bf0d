"""Seeded scenarios with pedestrians who do not yield, each timed to meet a robot that would not dodge."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import Grid
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

_START, _GOAL = Pose(-6.0, 0.0, 0.0), Goal(6.0, 0.0)
_FLOOR = Grid.blank(-9, -5, 9, 5)
_PACE = 0.78  # m/s of the default robot on a clear run
_HEAD_START = 1.5  # metres between the robot and any pedestrian at time 0


def crowd_scenario(seed: int) -> Scenario:
    """A 12 m drive over open floor, with two to six pedestrians at 0.3 to 0.7 m/s."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 7)
    pedestrians: list[Obstacle] = []
    while len(pedestrians) < count:
        pedestrian = _pedestrian(rng, str(rng.choice(("crossing", "crossing", "head-on", "overtaken"))))
        if math.dist(pedestrian.route[0], _START[:2]) > _HEAD_START:
            pedestrians.append(pedestrian)
    return Scenario(str(seed), _FLOOR, _START, (_GOAL,), 90.0, tuple(pedestrians))


def _pedestrian(rng: np.random.Generator, kind: str) -> Obstacle:
    speed, diameter = rng.uniform(0.3, 0.7), rng.uniform(0.4, 0.6)
    if kind == "crossing":
        course = float(rng.choice((-1, 1))) * rng.uniform(0.25, 0.75) * math.pi
    else:
        course = (math.pi if kind == "head-on" else 0.0) + rng.uniform(-0.15, 0.15)
    meeting = np.array((rng.uniform(-3.5, 4.5), rng.uniform(-0.25, 0.25)))
    direction = np.array((math.cos(course), math.sin(course)))
    before = speed * ((meeting[0] - _START.x) / _PACE + rng.uniform(-0.5, 1.0))
    # Each turns back, without warning, some way beyond the meeting.
    (x0, y0), (x1, y1) = meeting - before * direction, meeting + rng.uniform(2.0, 6.0) * direction
    return Obstacle("cylinder", (diameter, diameter), ((x0, y0), (x1, y1)), speed=speed)
