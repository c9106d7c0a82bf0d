"""The protocol of DynaBARN: across a hall of fast cylinders that do not yield, with BARN's robot."""

from __future__ import annotations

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
from course_agv.simulation.obstacles import Obstacle, read_obstacle
from course_agv.simulation.scenario import Scenario
from course_agv.suites.barn import JACKAL

LEVELS = "easy", "medium", "hard"
_START, _GOAL = Pose(11.0, 0.0, 3.14), Goal(-9.0, 0.0)
_RADIUS, _LIMIT, _NEAR = 0.5, 100.0, 1.0  # metres, seconds, and metres from the goal
_LATEST_PHASE = 100.0  # seconds
_WALLS = tuple(
    Obstacle("box", size, (place,))
    for size, place in (((0.5, 20.0), (-10.0, 0.0)), ((20.0, 0.5), (0.0, 10.0)), ((20.0, 0.5), (0.0, -10.0)))
)


def dynabarn_scenarios(data: Path, seed: int) -> list[tuple[Scenario, str]]:
    """Each world with its level, at a phase drawn from the seed. `data` is as for BARN."""
    file = next((each for each in (data / "dynabarn/worlds.json", data / "worlds.json") if each.is_file()), data)
    text, grid, rng, worlds = read_text(file), Grid.blank(-11, -11, 14, 11), np.random.default_rng(seed), []
    with naming(file):
        try:
            for name, world in json.loads(text).items():
                keys = {"shape": "cylinder", "radius": _RADIUS, "phase": rng.uniform(0, _LATEST_PHASE)}
                with naming(f"world {name}"):
                    moving = tuple(read_obstacle({**keys, "keyframes": each}) for each in world["obstacles"])
                    level = values.choice(world["level"], "level", LEVELS)
                worlds.append((Scenario(name, grid, _START, (_GOAL,), _LIMIT, moving + _WALLS, JACKAL), level))
        except (json.JSONDecodeError, AttributeError, KeyError, TypeError):
            raise InputError("expected JSON with 'level' and 'obstacles' for each world") from None
        if not worlds:
            raise InputError("has no worlds")
    return worlds


def score(level: str, run: Run) -> dict[str, Any]:
    """A contact ends the run, so one that comes near the goal has come untouched."""
    arrived = np.hypot(*(run.trajectory[:, 1:3] - _GOAL[:2]).T) <= _NEAR
    time = round(float(run.trajectory[arrived.argmax(), 0]), 2) if arrived.any() else None
    return {"level": level, "success": time is not None, "dynabarn_time": time}
