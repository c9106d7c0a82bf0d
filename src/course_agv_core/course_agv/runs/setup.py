"""What a run was asked to do, as JSON data: kept in run folders, and published for bags."""

from __future__ import annotations

import dataclasses
from typing import Any

from course_agv import values
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.maps.site.reader import read_site
from course_agv.maps.site.writer import site_keys
from course_agv.navigation.itinerary_keys import itinerary_keys, read_goal
from course_agv.settings import Settings, released_name
from course_agv.simulation.docks import read_moved_docks
from course_agv.simulation.obstacles import read_obstacle
from course_agv.simulation.scenario import Scenario

_KEYS = "name", "start", "goals", "time_limit", "walker", "obstacles"


def describe_setup(scenario: Scenario, settings: Settings, seed: int) -> dict[str, Any]:
    """All but the map."""
    plain = {key: getattr(scenario, key) for key in ("name", "start", "goals", "time_limit", "walker")}
    obstacles = [obstacle.as_keys() for obstacle in scenario.obstacles]
    if scenario.site:
        plain.update(site=site_keys(scenario.site), moved_docks=scenario.moved_docks)
    if scenario.mission:  # which tells two runs apart, but is not read again
        plain.update(mission=itinerary_keys(scenario.mission))
    stored = {
        section: {released_name(section, name): value for name, value in chosen.items()}
        for section, chosen in settings.as_dict().items()
    }
    return {"scenario": {**plain, "obstacles": obstacles}, "settings": stored, "seed": seed}


def read_setup(facts: Any, grid: Grid) -> tuple[Scenario, Settings, int]:
    """Raises InputError."""
    keys = values.mapping(
        values.mapping(facts, "the setup", "scenario", "settings", "seed")["scenario"], "scenario", *_KEYS
    )
    goals = tuple(read_goal(goal, "goal") for goal in values.items(keys["goals"], "goals"))
    obstacles = tuple(map(read_obstacle, values.items(keys["obstacles"], "obstacles")))
    start, limit = Pose(*values.numbers(keys["start"], "start", 3)), values.number(keys["time_limit"], "time_limit")
    walker = values.truth(keys["walker"], "walker")
    scenario = Scenario(values.text(keys["name"], "name"), grid, start, goals, limit, obstacles, walker=walker)
    with naming("site"):
        site = read_site(keys.get("site", {}))
        scenario = dataclasses.replace(
            scenario, site=site, moved_docks=read_moved_docks(keys.get("moved_docks", {}), site)
        )
    seed = facts["seed"] if isinstance(facts["seed"], int) else values.whole_number(facts["seed"], "seed", 0)
    with naming("settings"):
        return scenario, Settings().updated(facts["settings"]), seed
