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
from course_agv.maps.site.checks import check_reachable, check_site
from course_agv.maps.site.reader import read_site, read_site_file
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.maps.site.writer import save_site
from course_agv.maps.writer import save_map
from course_agv.navigation.itinerary_keys import goal_of, itinerary_keys, read_itinerary
from course_agv.navigation.mission import Itinerary
from course_agv.notebook import Pictured
from course_agv.resources import WORLDS
from course_agv.settings import Settings, check_changes, check_written_changes, read_changes
from course_agv.simulation.docks import MovedDocks, is_among, markers_of, read_moved_docks
from course_agv.simulation.listed_walls import read_wall, with_walls
from course_agv.simulation.obstacles import Obstacle, read_obstacle
from course_agv.yaml_files import read_yaml

_KEYS = ("name", "map", "bounds", "walls", "start", "goals", "time_limit", "obstacles", "settings")
_SITE_KEYS = ("site", "repeat", "moved_docks")
_MARGIN = 2.0  # metres
_LAST_LEG = 600.0  # seconds after a mission's duration, for the goal to which the robot is still driving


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
    site: Site = NO_SITE
    mission: Itinerary | None = None  # if there is more to the goals than their poses
    moved_docks: MovedDocks = dataclasses.field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Scenario {self.name[:60]!r} with {len(self.goals)} goals and {len(self.obstacles)} obstacles>"

    @property
    def itinerary(self) -> Itinerary:
        """The mission, unless the goals have been replaced since it was read."""
        if self.mission and self.goals == tuple(goal_of(order.go, self.site) for order in self.mission.orders):
            return self.mission
        return Itinerary.of(self.goals)

    def with_itinerary(self, itinerary: Itinerary) -> Scenario:
        """Raises InputError for an unknown station."""
        goals = tuple(goal_of(order.go, self.site) for order in itinerary.orders)
        return dataclasses.replace(self, goals=goals, mission=None if itinerary == Itinerary.of(goals) else itinerary)

    def with_site(self, site: Site) -> Scenario:
        """With that site's markers too. Raises InputError if it lacks one of the mission's stations."""
        old, new = (markers_of(each, self.moved_docks) for each in (self.site, site))
        kept = [each for each in self.obstacles if is_among(each, new) or not is_among(each, old)]
        obstacles = (*kept, *(each for each in new if not is_among(each, kept)))
        return dataclasses.replace(self, site=site, obstacles=obstacles).with_itinerary(self.itinerary)

    def settings_with(self, changes: Mapping[str, Any]) -> Settings:
        """The defaults, then this scenario's settings, then `changes`."""
        return Settings().updated({**self.settings, **check_changes(changes)})


def bundled_names() -> list[str]:
    return sorted(path.stem for path in WORLDS.glob("*.yaml"))


def load_scenario(
    name_or_file: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    site: str | os.PathLike[str] | Site | None = None,
) -> Scenario:
    """A bundled scenario by name, a scenario file, or a map as a world. Raises InputError.

    `changes` are the settings that it will be driven with, as SLAM needs neither a map nor bounds. `site` is used in
    place of the scenario's own.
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
            scenario = Scenario(path.stem, grid, open_spot(grid), file=path.resolve())
        return on_site(scenario, site)
    with naming(path):
        other = {} if site is None else {"site": site if isinstance(site, Site) else Path(site).absolute()}
        return _from_keys({**keys, **other}, path, check_changes(changes or {}))


def on_site(scenario: Scenario, site: str | os.PathLike[str] | Site | None) -> Scenario:
    """With this site in place of its own; None changes nothing. Raises InputError."""
    if site is None:
        return scenario
    return _checked(scenario.with_site(_site(site, Path())))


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
    goals: Sequence[Any] = (),
    obstacles: Sequence[Mapping[str, Any]] = (),
    time_limit: float | None = None,
    name: str = "scenario",
    walls: Sequence[Any] = (),
    site: str | os.PathLike[str] | Site | Mapping[str, Any] | None = None,
    repeat: Any = None,
    moved_docks: Mapping[str, Any] | None = None,
) -> Scenario:
    """The arguments are the keys of a scenario file. An array has cells of 0.05 m. Raises InputError."""
    keys = values.plain(
        {"start": start, "goals": goals, "obstacles": obstacles, "time_limit": time_limit, "name": name}
    )
    more = values.plain({"walls": walls, "site": site, "repeat": repeat, "moved_docks": moved_docks}, depth=9)
    return _from_keys({**keys, **more}, None, {}, as_grid(grid))


def as_scenario(given: Any, changes: Mapping[str, Any], site: str | os.PathLike[str] | Site | None = None) -> Scenario:
    """From a scenario, a grid or an array, or from a name or a file."""
    if isinstance(given, (str, os.PathLike)):
        return load_scenario(given, changes, site)
    if isinstance(given, (Grid, np.ndarray)):
        return make_scenario(given, site=site)
    if not isinstance(given, Scenario):
        raise InputError(f"scenario: expected a name, a file, a scenario or a grid, got {values.shown(given)}")
    return on_site(given, site)


def read_start(given: Any, grid: Grid) -> Pose:
    start = Pose(*values.numbers(values.plain(given), "start", 2, 3))
    if not grid.contains(start.x, start.y):
        raise InputError(f"start: ({start.x:g}, {start.y:g}) is off the map")
    return start


def load_mission(
    given: str | os.PathLike[str] | Scenario, changes: Mapping[str, Any] | None = None, site: Path | Site | None = None
) -> Scenario:
    """As `as_scenario`, for a caller that will drive its goals."""
    scenario = as_scenario(given, changes or {}, site)
    if not scenario.goals:
        raise InputError(f"{scenario.name if given is scenario else given}: has no goals to drive to")
    return scenario


def save_scenario(scenario: Scenario, path: Path) -> None:
    """With its map beside it, as NAME_map.yaml, and its site as NAME_site.yaml."""
    map_file, site_file = (path.with_name(f"{path.stem}_{kind}.yaml") for kind in ("map", "site"))
    save_map(scenario.grid, map_file)
    if scenario.site:
        save_site(scenario.site, site_file, names_files=False)
    markers = markers_of(scenario.site, scenario.moved_docks)
    keys = {
        "name": scenario.name,
        "map": map_file.name,
        "start": list(scenario.start),
        **({"site": site_file.name} if scenario.site else {}),
        **({"moved_docks": scenario.moved_docks} if scenario.moved_docks else {}),
        **itinerary_keys(scenario.itinerary),
        "time_limit": scenario.time_limit,
        "obstacles": [obstacle.as_keys() for obstacle in scenario.obstacles if not is_among(obstacle, markers)],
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
    values.check_keys(keys, (*_KEYS, *_SITE_KEYS))
    keys = {key: value for key, value in keys.items() if value is not None}
    start = Pose(*values.numbers(keys["start"], "start", 2, 3)) if "start" in keys else None
    site = _site(keys.get("site", NO_SITE), folder)
    itinerary, moved = read_itinerary(keys, site), read_moved_docks(keys.get("moved_docks", {}), site)
    goals = [goal_of(order.go, site) for order in itinerary.orders]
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
        grid = _floor_round([start, *goals, *(station.approach for station in site.stations)], [*obstacles, *walls])
    grid = grid or _given_grid(keys, folder)
    with naming("walls"):
        grid = with_walls(grid, walls) if walls else grid
    start = read_start(start or open_spot(grid), grid)
    limit = values.number(keys.get("time_limit", _time_for(itinerary)), "time_limit", 0.01)
    name, file = values.name(keys.get("name", path and path.stem), "name"), path and path.resolve()
    scenario = Scenario(name, grid, start, (), limit, tuple(obstacles), settings, file, moved_docks=moved)
    return _checked(scenario.with_site(site).with_itinerary(itinerary))


def _site(given: Any, folder: Path) -> Site:
    """From a site, its file, or the keys of one."""
    if isinstance(given, Site):
        return given
    with naming("site"):
        if isinstance(given, dict):
            return read_site(given, folder=folder)
        file = folder / (given if isinstance(given, os.PathLike) else values.name(given, "its file").replace("\\", "/"))
        return read_site_file(file)


def _checked(scenario: Scenario) -> Scenario:
    """Each station can be reached from the start, and from the station before it in the mission."""
    site, grid, (orders, laps, _) = scenario.site, scenario.robot_map or scenario.grid, scenario.itinerary
    targets = [order.go for order in (*orders, *orders[: laps != 1])]
    with naming(f"site: {site.file}" if site.file else "site"):
        check_site(site, grid)
        for station in site.stations:
            check_reachable(site, grid, scenario.start, station)
        for before, after in dict.fromkeys(zip(targets, targets[1:])):
            if isinstance(before, str) and isinstance(after, str):
                check_reachable(site, grid, site.station(before), site.station(after))
    return scenario


def _time_for(itinerary: Itinerary) -> float:
    """The time limit of a scenario that gives none. With stations or other options, each attempt gets the usual one."""
    if itinerary == Itinerary.of(order.go for order in itinerary.orders if not isinstance(order.go, str)):
        return Scenario.time_limit
    if itinerary.duration is not None:
        return itinerary.duration + _LAST_LEG
    attempts = (each.wait + (1 + each.retries) * (Scenario.time_limit + each.retry_wait) for each in itinerary.orders)
    return max(sum(attempts) * (itinerary.laps or 1), Scenario.time_limit)


def _given_grid(keys: dict[str, Any], folder: Path) -> Grid:
    if ("map" in keys) == ("bounds" in keys):
        raise InputError("give either 'map' or 'bounds'")
    if "bounds" in keys:
        return _blank_grid(keys["bounds"])
    map_file = folder / values.name(keys["map"], "map").replace("\\", "/")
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
