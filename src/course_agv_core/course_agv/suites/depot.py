"""Random goals on Nav2's depot, with its own masks and route graph, under MCL and with random faults."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from course_agv.errors import InputError
from course_agv.geometry import Pose, arc_lengths
from course_agv.maps.reader import load_map
from course_agv.maps.site.lanes import Lane, lines_of
from course_agv.maps.site.reader import read_site
from course_agv.runs.clearance import distances_to_things
from course_agv.runs.record import Run
from course_agv.simulation.scenario import Scenario
from course_agv.suites.goals import random_goals
from course_agv.suites.soak.robots import draw_driver_faults, draw_faults

GOALS_A_RUN = 2
_SITE = {
    "keep_out": [{"mask": "depot_keepout.yaml"}],
    "speed_limits": [{"mask": "depot_speed.yaml"}],
    "lanes": "depot_graph.geojson",
}
_OPEN_FLOOR = Pose(4.0, 9.0)
_BLOCK = shapely.box(13.0, 1.0, 29.0, 7.3)  # the lanes in it go round the pallets
_SECONDS_A_GOAL = 240.0
_ON_THE_LANE, _SETTLING, _CLEAR = 0.3, 1.5, 0.5  # metres


def depot(data: Path, one_way: bool) -> Scenario:
    """`data` is the folder nav2_depot, or one above it. With `one_way`, the loop round the pallets is one-way."""
    folders = data, data / "nav2_depot", data / "maps/nav2_depot"
    if not (folder := next((each for each in folders if (each / "depot.yaml").is_file()), None)):
        raise InputError(f"{data}: is not the folder nav2_depot, and does not contain it")
    site = read_site(_SITE, folder=folder)
    if one_way:
        site = dataclasses.replace(site, lanes=tuple(lane for lane in site.lanes if not _is_clockwise(lane)))
    return Scenario("depot", load_map(folder / "depot.yaml"), _OPEN_FLOOR, site=site)


def depot_task(scenario: Scenario, seed: int) -> Scenario:
    rng, (start, *goals) = np.random.default_rng(seed), random_goals(scenario, 1 + GOALS_A_RUN, seed).goals
    faults = {f"faults.{key}": value for key, value in draw_faults(rng).items()}
    settings = {**faults, **draw_driver_faults(rng, faults["faults.sweep"]), "localizer.name": "mcl"}
    return dataclasses.replace(
        scenario,
        name=str(seed),
        start=Pose(start.x, start.y, start.yaw or 0.0),
        goals=tuple(goals),
        time_limit=_SECONDS_A_GOAL * GOALS_A_RUN,
        settings=settings,
    )


def score(run: Run) -> dict[str, Any]:
    """The largest distance from a lane's line, where the lane is straight and clear."""
    site, places, worst = run.scenario.site, run.trajectory[:, 1:3], 0.0
    points, driven = shapely.points(places), arc_lengths(places)
    zones = shapely.union_all([polygon for _, polygon in site.keep_out])
    room = np.fmin(distances_to_things(run.scenario, places), shapely.distance(zones, points))
    is_clear = room > run.settings.robot.width / 2 + _CLEAR
    goal_times = [event.time for event in run.events if event.kind == "goal"]
    is_clear[np.searchsorted(run.trajectory[:-1, 0], goal_times)] = False  # there it leaves a lane, and joins again
    for line in lines_of(site.lanes):
        offsets = shapely.distance(line, points)
        rows = np.flatnonzero((offsets < _ON_THE_LANE) & is_clear)
        for stay in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            middle = stay[(driven[stay] > driven[stay[0]] + _SETTLING) & (driven[stay] < driven[stay[-1]] - _SETTLING)]
            worst = max(worst, offsets[middle].max(initial=0.0))
    return {"lane_error": round(float(worst), 3)}


def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "goals": GOALS_A_RUN * len(rows),
        "reached": sum(row.get("goals_reached", 0) for row in rows),
        "collisions": sum(row["outcome"] == "collided" for row in rows),
        "least_zone_distance": min(row.get("least_zone_distance", np.inf) for row in rows),
        **{
            key: max(row.get(key, 0.0) for row in rows) for key in ("zone_overspeed", "longest_wrong_way", "lane_error")
        },
    }


def _is_clockwise(lane: Lane) -> bool:
    (x, y), (next_x, next_y) = np.subtract(lane[:2], _BLOCK.centroid.coords[0])
    return bool(_BLOCK.contains(shapely.LineString(lane[:2])) and x * next_y - y * next_x < 0)
