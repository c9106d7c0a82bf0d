"""What a run was asked to do, as JSON data: kept in run folders, and published for bags."""

from __future__ import annotations

from typing import Any

from course_agv.files import naming
from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import Grid
from course_agv.settings import Settings, released_name
from course_agv.simulation.obstacles import read_obstacle
from course_agv.simulation.scenario import Scenario


def describe_setup(scenario: Scenario, settings: Settings, seed: int) -> dict[str, Any]:
    """All but the map."""
    plain = {key: getattr(scenario, key) for key in ("name", "start", "goals", "time_limit", "walker")}
    obstacles = [obstacle.as_keys() for obstacle in scenario.obstacles]
    stored = {
        section: {released_name(section, name): value for name, value in chosen.items()}
        for section, chosen in settings.as_dict().items()
    }
    return {"scenario": {**plain, "obstacles": obstacles}, "settings": stored, "seed": seed}


def read_setup(facts: dict[str, Any], grid: Grid) -> tuple[Scenario, Settings, int]:
    keys = facts["scenario"]
    goals, obstacles = tuple(Goal(*goal) for goal in keys["goals"]), tuple(map(read_obstacle, keys["obstacles"]))
    scenario = Scenario(
        str(keys["name"]), grid, Pose(*keys["start"]), goals, keys["time_limit"], obstacles, walker=keys["walker"]
    )
    with naming("settings"):
        return scenario, Settings().updated(facts["settings"]), int(facts["seed"])
