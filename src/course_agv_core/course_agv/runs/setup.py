"""What a run was asked to do, as JSON data: kept in run folders, and published for bags."""

from __future__ import annotations

from typing import Any

from course_agv import values
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.settings import Settings, released_name
from course_agv.simulation.obstacles import read_obstacle
from course_agv.simulation.scenario import Scenario, read_goal

_KEYS = "name", "start", "goals", "time_limit", "walker", "obstacles"


def describe_setup(scenario: Scenario, settings: Settings, seed: int) -> dict[str, Any]:
    """All but the map."""
    plain = {key: getattr(scenario, key) for key in ("name", "start", "goals", "time_limit", "walker")}
    obstacles = [obstacle.as_keys() for obstacle in scenario.obstacles]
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
    seed = facts["seed"] if isinstance(facts["seed"], int) else values.whole_number(facts["seed"], "seed", 0)
    with naming("settings"):
        return scenario, Settings().updated(facts["settings"]), seed
