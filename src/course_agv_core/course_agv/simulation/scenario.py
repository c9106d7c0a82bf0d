"""The scenario file: one description of a world, for both simulators."""

from __future__ import annotations

import dataclasses
import json
import os
from pathlib import Path
from typing import Any, Mapping, Sequence

import numpy as np
import yaml

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming, write_text
from course_agv.geometry import Goal, Pose, rectangle
from course_agv.maps.arrays import as_grid
from course_agv.maps.grid import FREE, Grid
from course_agv.maps.reader import load_map
from course_agv.maps.writer import save_map
from course_agv.notebook import Pictured
from course_agv.resources import WORLDS
from course_agv.settings import Settings, check_changes, check_written_changes, read_changes
from course_agv.simulation.listed_walls import read_wall, with_walls
from course_agv.simulation.obstacles import Obstacle, read_obstacle
from course_agv.yaml_files import read_yaml

_KEYS = ("name", "map", "bounds", "walls", "start", "goals", "time_limit", "obstacles", "settings")
_MARGIN = 2.0  # metres


@dataclasses.dataclass(frozen=True, repr=False)
class Scenario(Pictured):
    name: str
    grid: Grid  # the walls, and the map that the robot is given; blank if the file names none
    start: Pose
    goals: tuple[Goal, ...] = ()
    time_limit: float = 120.0
    obstacles: tuple[Obstacle, ...] = ()
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)  # changes, by dotted key
    file: Path | None = None  # the scenario or map that it was read from
    walker: bool = False  # it is the soccer field, with its walker in place of the AGV
    robot_map: Grid | None = None  # given to the robot in place of `grid`, which has changed since

    def __repr__(self) -> str:
        return f"<Scenario {self.name[:60]!r} with {len(self.goals)} goals and {len(self.obstacles)} obstacles>"

    def settings_with(self, changes: Mapping[str, Any]) -> Settings:
        """The defaults, then this scenario's settings, then `changes`."""
        return Settings().updated({**self.settings, **check_changes(changes)})


def bundled_names() -> list[str]:
    return sorted(path.stem for path in WORLDS.glob("*.yaml"))


def load_scenario(name_or_file: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Scenario:
    """A bundled scenario by name, a scenario file, or a map as a world. Raises InputError.

    `changes` are the settings that it will be driven with, as SLAM needs neither a map nor bounds.
    """
    path = Path(name_or_file)
    if not os.path.isfile(path) and str(name_or_file) in bundled_names():
        path = WORLDS / f"{name_or_file}.yaml"
    if not os.path.exists(path):
        raise InputError(f"{name_or_file}: no such file, nor a bundled scenario ({', '.join(bundled_names())})")
    keys = {"image": None} if path.suffix.lower() == ".map" else read_yaml(path)
    if "image" in keys:
        grid = load_map(path)
        with naming(path):
            return Scenario(path.stem, grid, open_spot(grid), file=path.resolve())
    with naming(path):
        return _from_keys(keys, path, check_changes(changes or {}))


def is_map_file(name_or_file: str | os.PathLike[str]) -> bool:
    """Whether it is meant as a map, and not as a scenario. Raises InputError if it cannot be read."""
    path = Path(name_or_file)
    if not os.path.isfile(path) and str(name_or_file) in bundled_names():
        return False
    return path.suffix.lower() == ".map" or not read_yaml(path).keys() & {
        "map",
        "bounds",
        "walls",
        "goals",
        "obstacles",
    }


def make_scenario(
    grid: Grid | np.ndarray,
    start: Sequence[float] | None = None,
    goals: Sequence[Sequence[float]] = (),
    obstacles: Sequence[Mapping[str, Any]] = (),
    time_limit: float = Scenario.time_limit,
    name: str = "scenario",
    walls: Sequence[Any] = (),
) -> Scenario:
    """The arguments are the keys of a scenario file. An array has cells of 0.05 m. Raises InputError."""
    keys = values.plain(
        {"start": start, "goals": goals, "obstacles": obstacles, "time_limit": time_limit, "name": name}
    )
    return _from_keys({**keys, "walls": values.plain(walls)}, None, {}, as_grid(grid))


def as_scenario(given: Any, changes: Mapping[str, Any]) -> Scenario:
    """From a scenario, a grid or an array, or from a name or a file."""
    if isinstance(given, (str, os.PathLike)):
        return load_scenario(given, changes)
    if isinstance(given, (Grid, np.ndarray)):
        return make_scenario(given)
    if not isinstance(given, Scenario):
        raise InputError(f"scenario: expected a name, a file, a scenario or a grid, got {values.shown(given)}")
    return given


def read_start(given: Any, grid: Grid) -> Pose:
    start = Pose(*values.numbers(values.plain(given), "start", 2, 3))
    if not grid.contains(start.x, start.y):
        raise InputError(f"start: ({start.x:g}, {start.y:g}) is off the map")
    return start


def read_goal(given: Any, key: str) -> Goal:
    """A yaw of None means any heading."""
    return Goal(*values.numbers(given[:2] if isinstance(given, list) and given[2:] == [None] else given, key, 2, 3))


def load_mission(given: str | os.PathLike[str] | Scenario, changes: Mapping[str, Any] | None = None) -> Scenario:
    """As `as_scenario`, for a caller that will drive its goals."""
    scenario = as_scenario(given, changes or {})
    if not scenario.goals:
        raise InputError(f"{scenario.name if given is scenario else given}: has no goals to drive to")
    return scenario


def save_scenario(scenario: Scenario, path: Path) -> None:
    """With its map beside it, as NAME_map.yaml."""
    map_file = path.with_name(f"{path.stem}_map.yaml")
    save_map(scenario.grid, map_file)
    keys = {
        "name": scenario.name,
        "map": map_file.name,
        "start": list(scenario.start),
        "goals": [[value for value in goal if value is not None] for goal in scenario.goals],
        "time_limit": scenario.time_limit,
        "obstacles": [obstacle.as_keys() for obstacle in scenario.obstacles],
        "settings": scenario.settings,
    }
    plain = json.loads(json.dumps(keys))  # numpy's floats become Python's
    write_text(path, yaml.safe_dump(plain, default_flow_style=None, sort_keys=False, allow_unicode=True))


def open_spot(grid: Grid) -> Pose:
    """The world's origin if it has a metre of free space around it, or else the roomiest place."""
    from scipy import ndimage  # slow to import, and few callers get here

    # Judged in blocks of up to 0.1 m, so that a fine map takes no longer than a coarse one.
    block = max(min(int(0.1 / grid.resolution + 1e-9), min(grid.cells.shape) // 50), 1)
    rows, columns = grid.height // block, grid.width // block
    free = (grid.cells[: rows * block, : columns * block] == FREE).reshape(rows, block, columns, block).all(axis=(1, 3))
    if not free.any():
        raise InputError("the map has no free space to start in")
    # Where the outside of a building is drawn as free too, room counts only up to what a robot needs.
    room = np.minimum(ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1] * block * grid.resolution, 1.0)
    origin = grid.to_cells(np.zeros(2)) / block
    if grid.contains(0, 0) and room[min(int(origin[1]), rows - 1), min(int(origin[0]), columns - 1)] == 1.0:
        return Pose()
    best = np.argwhere(room == room.max())[:, ::-1] + 0.5
    x, y = grid.to_world(best[np.hypot(*(best - origin).T).argmin()] * block)
    return Pose(float(x), float(y))


def _from_keys(keys: dict[str, Any], path: Path | None, changes: dict[str, Any], grid: Grid | None = None) -> Scenario:
    folder = path.parent if path else Path()
    values.check_keys(keys, _KEYS)
    keys = {key: value for key, value in keys.items() if value is not None}
    start = Pose(*values.numbers(keys["start"], "start", 2, 3)) if "start" in keys else None
    goals = tuple(read_goal(goal, f"goal {number}") for number, goal in _items(keys, "goals"))
    obstacles = []
    for number, item in _items(keys, "obstacles"):
        with naming(f"obstacle {number}"):
            obstacles.append(read_obstacle(item))
    with naming("settings"):
        settings = _changes(keys.get("settings", {}), folder)
    by_slam = {**settings, **changes}.get("localizer.name") == "slam"
    walls = []
    for number, item in _items(keys, "walls"):
        with naming(f"wall {number}"):
            walls += read_wall(item)
    if (by_slam or walls) and not (grid or keys.keys() & {"map", "bounds"}):
        start = start or Pose()
        grid = _floor_round([start, *goals], [*obstacles, *walls])
    grid = grid or _given_grid(keys, folder)
    with naming("walls"):
        grid = with_walls(grid, walls) if walls else grid
    start = read_start(start or open_spot(grid), grid)
    limit = values.number(keys.get("time_limit", Scenario.time_limit), "time_limit", 0.01)
    name = _name(keys.get("name", path and path.stem), "name")
    return Scenario(name, grid, start, goals, limit, tuple(obstacles), settings, path and path.resolve())


def _given_grid(keys: dict[str, Any], folder: Path) -> Grid:
    if ("map" in keys) == ("bounds" in keys):
        raise InputError("give either 'map' or 'bounds'")
    if "bounds" in keys:
        return _blank_grid(keys["bounds"])
    map_file = folder / _name(keys["map"], "map").replace("\\", "/")
    with naming("map"):
        return load_map(map_file)


def _floor_round(places: list[Pose | Goal], obstacles: list[Obstacle]) -> Grid:
    """For a world that has no bounds."""
    corners = [rectangle(Pose(*point, each.yaw), each.size) for each in obstacles for point in each.route]
    points = np.vstack([*(place[:2] for place in places), *corners])
    return Grid.blank(*(points.min(axis=0) - _MARGIN).tolist(), *(points.max(axis=0) + _MARGIN).tolist())


def _changes(given: Any, folder: Path) -> dict[str, Any]:
    """A tree of settings, the name of a settings file or bundled robot, or a list of such, in which later ones win."""
    changes: dict[str, Any] = {}
    for each in given if isinstance(given, list) else [given]:
        changes.update(read_changes(each, folder) if isinstance(each, str) else check_written_changes(each, folder))
    return changes


def _blank_grid(bounds: Any) -> Grid:
    xmin, ymin, xmax, ymax = values.numbers(bounds, "bounds", 4)
    with naming("bounds"):
        if xmin >= xmax or ymin >= ymax:
            raise InputError("expected xmin, ymin, xmax, ymax, with each minimum below its maximum")
        return Grid.blank(xmin, ymin, xmax, ymax)


def _items(keys: dict[str, Any], key: str) -> enumerate[Any]:
    return enumerate(values.items(keys.get(key, []), key), 1)


def _name(value: Any, key: str) -> str:
    """Text that can be shown, and used in a path."""
    name = values.text(value, key)
    if "\0" in name:
        raise InputError(f"{key}: expected text, got {values.shown(name)}")
    if "\ufffd" in name:
        raise InputError(f"{key}: has characters of an unknown encoding; save the file as UTF-8")
    return name.strip()
