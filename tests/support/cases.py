"""The scenarios in tests/data/cases, and variants of them that must give the same result."""

import math
from dataclasses import replace

import numpy as np

from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import OCCUPIED, Grid
from course_agv.runs.runner import simulate
from course_agv.simulation.scenario import load_scenario
from support import ROOT

_TURN = Pose(yaw=math.radians(30))


def case(name, variant="given"):
    return VARIANTS[variant](load_scenario(ROOT / "tests/data/cases" / name / "scenario.yaml"))


def run_case(name, changes, variant="given"):
    scenario = case(name, variant)
    return simulate(scenario, scenario.settings_with(changes), 0)


def _moved(scenario, grid, move):
    """`move` gives each pose's new place."""
    goals = [Goal(*move(Pose(x, y, yaw or 0.0))[: 2 if yaw is None else 3]) for x, y, yaw in scenario.goals]
    obstacles = [
        replace(each, route=tuple(move(Pose(*point))[:2] for point in each.route), yaw=move(Pose(yaw=each.yaw)).yaw)
        for each in scenario.obstacles
    ]
    return replace(scenario, grid=grid, start=move(scenario.start), goals=tuple(goals), obstacles=tuple(obstacles))


def _mirrored(scenario):
    grid = scenario.grid
    flipped = Grid(grid.cells[::-1].copy(), grid.resolution, Pose(0.0, -grid.height * grid.resolution))
    return _moved(scenario, flipped, lambda pose: Pose(pose.x, -pose.y, -pose.yaw))


def _rotated(scenario):
    """The map's origin turns, so the walls still run along its rows and columns."""
    return _moved(scenario, replace(scenario.grid, origin=_TURN), _TURN.compose)


def _redrawn(scenario):
    """Rotated, and drawn on fine upright cells, so that the walls are staircases."""
    turned = _rotated(scenario)
    old = turned.grid
    corners = old.to_world(np.array([(0, 0), (1, 0), (0, 1), (1, 1)], float) * (old.width, old.height))
    grid = Grid.blank(*corners.min(axis=0), *corners.max(axis=0), 0.025)
    centres = grid.to_world(np.stack(np.meshgrid(np.arange(grid.width), np.arange(grid.height)), axis=-1) + 0.5)
    columns, rows = np.moveaxis(np.floor(old.to_cells(centres)).astype(int) + 1, -1, 0)
    walled = np.pad(old.cells, 1, constant_values=OCCUPIED)
    return replace(
        turned, grid=replace(grid, cells=walled[rows.clip(0, old.height + 1), columns.clip(0, old.width + 1)])
    )


def _scaled(scenario, factor):
    robot = scenario.settings_with({}).robot
    sizes = {f"robot.{key}": factor * getattr(robot, key) for key in ("length", "width")}
    return replace(scenario, settings={**scenario.settings, **sizes})


VARIANTS = {
    "given": lambda scenario: scenario,
    "mirrored": _mirrored,
    "rotated": _rotated,
    "redrawn": _redrawn,
    "larger": lambda scenario: _scaled(scenario, 1.15),
    "smaller": lambda scenario: _scaled(scenario, 0.85),
}
