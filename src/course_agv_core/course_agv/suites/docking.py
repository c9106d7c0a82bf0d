"""Random dockings under MCL and with random faults, in a hall whose goods have all moved since it was mapped."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from course_agv.geometry import Pose
from course_agv.maps.rooms import room
from course_agv.runs.clearance import distances_to_things
from course_agv.simulation.listed_walls import with_walls
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario, make_scenario
from course_agv.suites.soak.robots import draw_driver_faults, draw_faults

MOVED = 0.3  # metres
WITHIN = 0.010, math.radians(1.0)  # of the true dock, for a docking to count
_HALL = 24.0, 20.0  # metres; the laser hardly reaches its walls, so the goods mislead the localizer
_PALLETS, _PALLET = 14, (1.2, 0.8)
_BAY = ((-0.1, -0.35), (0.4, -0.35), (0.4, 0.35), (-0.1, 0.35))  # an outline, in the frame of a robot that faces it
_BAY_WALL = 0.1  # metres


def docking_task(seed: int) -> Scenario:
    """A third of the docks are entered backwards. A third are a bay, and the rest a marker. Half have moved too."""
    rng, hall = np.random.default_rng(seed), room(*_HALL)
    reverse, is_a_bay, has_moved = (rng.random(3) < (1 / 3, 1 / 3, 1 / 2)).tolist()
    mapped = Pose(_HALL[0] / 2, _HALL[1] / 2, rng.uniform(-math.pi, math.pi))
    shift = Pose(yaw=rng.uniform(0, math.tau)).to_parent(np.array((MOVED, 0.0)))
    true = Pose(mapped.x + shift[0], mapped.y + shift[1], mapped.yaw + rng.uniform(-0.1, 0.1)) if has_moved else mapped
    facing = Pose(yaw=math.pi * reverse)
    pallets = _pallets(rng, mapped.compose(facing))
    moved = [dataclasses.replace(each, route=(tuple(each.route[0] + shift),)) for each in pallets]
    dock = {"reverse": reverse, **({"outline": facing.to_parent(np.array(_BAY)).tolist()} if is_a_bay else {})}
    faults = {f"faults.{key}": value for key, value in draw_faults(rng).items()}
    scenario = make_scenario(
        with_walls(hall, moved),
        goals=["dock"],
        start=mapped.compose(facing).compose(Pose(-1.0)),
        obstacles=[board.as_keys() for board in _bay_at(true.compose(facing))] if is_a_bay else [],
        time_limit=240.0,
        name=str(seed),
        site={"stations": {"dock": {"pose": mapped, "dock": dock}}},
        moved_docks={"dock": true},
    )
    return dataclasses.replace(
        scenario,
        start=_start(rng, scenario, mapped),
        robot_map=with_walls(hall, pallets),
        settings={**faults, **draw_driver_faults(rng, faults["faults.sweep"]), "localizer.name": "mcl"},
    )


def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
    errors = np.array(
        [(row["worst_docking_error"], row["worst_docking_yaw_error"]) for row in rows if "dockings" in row]
    )
    errors = errors.reshape(-1, 2)
    return {
        "docked": len(errors),
        "within_10_mm_and_1_deg": int((errors <= WITHIN).all(axis=1).sum()),
        "collisions": sum(row["outcome"] == "collided" for row in rows),
        "worst_mm": round(1000 * errors[:, 0].max(initial=0.0), 1),
        "worst_deg": round(math.degrees(errors[:, 1].max(initial=0.0)), 2),
        "median_localization_error": round(float(np.median([row.get("localization_error", 0.0) for row in rows])), 2),
    }


def _pallets(rng: np.random.Generator, facing: Pose) -> list[Obstacle]:
    """Around the dock, with aisles between them and free floor in front of it."""
    places: list[tuple[float, float]] = []
    while len(places) < _PALLETS:
        ahead, left = rng.uniform(-6.5, 6.5, 2).tolist()
        x, y, _ = facing.compose(Pose(ahead, left))
        if (abs(left) > 1.8 or not -3.0 < ahead < 2.0) and all(math.dist((x, y), other) > 2.4 for other in places):
            places.append((x, y))
    return [Obstacle("box", _PALLET, (place,), rng.uniform(0, math.pi)) for place in places]


def _bay_at(facing: Pose) -> list[Obstacle]:
    (front, right), (back, _), _, _ = _BAY
    length, aside = back - front + _BAY_WALL, _BAY_WALL / 2 - right
    boards = [(front + length / 2, side * aside, length, _BAY_WALL) for side in (1, -1)]
    boards.append((back + _BAY_WALL / 2, 0.0, _BAY_WALL, -2 * right))
    return [Obstacle("box", (a, b), (facing.compose(Pose(x, y))[:2],), facing.yaw) for x, y, a, b in boards]


def _start(rng: np.random.Generator, scenario: Scenario, dock: Pose) -> Pose:
    """In any direction from the dock."""
    while True:
        x, y, _ = dock.compose(Pose(yaw=rng.uniform(0, math.tau))).compose(Pose(rng.uniform(2.0, 5.0)))
        corners = (x, y) + np.array(((0, 0), (0.4, 0.4), (0.4, -0.4), (-0.4, 0.4), (-0.4, -0.4)))
        if distances_to_things(scenario, corners).min() > 0.45:
            return Pose(x, y, rng.uniform(-math.pi, math.pi))
