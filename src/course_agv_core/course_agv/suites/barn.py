"""The protocol of the BARN Challenge, with our robot at the size and speed of its Jackal."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming, read_text
from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import Grid
from course_agv.runs.record import Run
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

# The machine, and nothing else: all tuning is the default's.
JACKAL = {
    "robot.length": 0.508,
    "robot.width": 0.430,
    "robot.max_speed": 2.0,
    "robot.max_turn_rate": 3.0,
    "robot.max_accel": 3.0,
    "robot.max_turn_accel": 6.0,
    "laser.beams": 720,
    "laser.fov_deg": 270.0,
    "laser.range": 10.0,
    "laser.rate": 20.0,
}
_START, _GOAL = Pose(-2.25, 3.0, 1.57), Goal(-2.25, 13.0)
_DIAMETER, _LIMIT = 0.15, 100.0


def barn_worlds(data: Path) -> list[tuple[Scenario, functools.partial[dict[str, Any]]]]:
    """Each world with its scoring function. `data` is worlds.json, its folder, or the folder above that."""
    file = next((each for each in (data / "barn/worlds.json", data / "worlds.json") if each.is_file()), data)
    text, grid, worlds = read_text(file), Grid.blank(-5, 0, 1, 14), []
    with naming(file):
        try:
            for name, world in json.loads(text).items():
                centres = (values.numbers(centre, f"world {name}", 2) for centre in world["cylinders"])
                cylinders = tuple(Obstacle("cylinder", (_DIAMETER, _DIAMETER), ((x, y),)) for x, y in centres)
                reference = values.number(world["reference_path_length"], f"world {name}", 0.1)
                scenario = Scenario(name, grid, _START, (_GOAL,), _LIMIT + 1, cylinders, JACKAL)
                worlds.append((scenario, functools.partial(score, reference)))
        except (json.JSONDecodeError, AttributeError, KeyError, TypeError):
            raise InputError("expected JSON with 'cylinders' and 'reference_path_length' for each world") from None
    return worlds


def score(reference_length: float, run: Run) -> dict[str, Any]:
    """The clock runs from 0.1 m off the start to 1 m from the goal. Any contact at all spoils a run."""
    times, places = run.trajectory[:, 0], run.trajectory[:, 1:3]
    moved, arrived = np.hypot(*(places - _START[:2]).T) >= 0.1, np.hypot(*(places - _GOAL[:2]).T) <= 1.0
    time = float(times[arrived.argmax()] - times[moved.argmax()])
    success, optimal = bool(arrived.any() and time <= _LIMIT and run.outcome != "collided"), reference_length / 2
    points = success * optimal / min(max(time, 2 * optimal), 8 * optimal)
    return {"success": success, "barn_time": round(time, 2) if success else None, "score": round(points, 4)}
