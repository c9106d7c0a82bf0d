"""The library's two verbs. `course_agv/__init__.py` lists all that is public."""

from __future__ import annotations

import dataclasses
import os
from typing import Any, Mapping, Sequence

import numpy as np

from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.path import Path
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.runs.record import Run
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario


def plan_path(
    grid: Grid, start: Sequence[float], goal: Sequence[float], settings: Mapping[str, Any] | None = None, seed: int = 0
) -> Path:
    """`start` and `goal` are (x, y) or (x, y, yaw). Raises a NavigationFailure, or InputError for a bad setting.

    With a yaw at the start, the path is one that the robot can begin from that heading, by a manoeuvre if need be.
    """
    chosen = Settings().updated(settings or {})
    planner = GlobalPlanner(chosen, np.random.default_rng(seed))
    driving = Driving(chosen.reverse_share(), heading_known=len(start) > 2)
    path = planner.plan(Costmap(grid, chosen), Pose(*start), Goal(*goal), driving=driving).path
    return dataclasses.replace(path, background=grid)


def run_scenario(
    scenario: str | os.PathLike[str] | Scenario, settings: Mapping[str, Any] | None = None, seed: int = 0
) -> Run:
    """Drive the goals of a bundled scenario, a scenario file or a loaded scenario. Raises InputError."""
    from course_agv.runs.runner import simulate  # with MuJoCo, which planning does not need
    from course_agv.suites.missions import missions

    (loaded,) = missions(scenario, [seed], settings or {})
    return simulate(loaded, loaded.settings_with(settings or {}), seed)
