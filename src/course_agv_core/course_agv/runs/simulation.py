"""A world with robots in it, which a program steps. docs/simulation.md is its manual."""

from __future__ import annotations

import dataclasses
import os
import threading
import time
from typing import Any, Mapping, NamedTuple, Sequence, Union

import numpy as np

from course_agv import plugins, values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.maps.arrays import as_grid
from course_agv.maps.grid import Grid
from course_agv.maps.site.site import Site
from course_agv.notebook import Frame, Pictured, live_view_of
from course_agv.runs.record import ZONE, Run
from course_agv.runs.robot import Robot
from course_agv.runs.system import RobotSystem
from course_agv.settings import Settings, check_changes, read_changes
from course_agv.simulation.interface import TICK
from course_agv.simulation.obstacles import Obstacle, read_obstacle
from course_agv.simulation.scenario import Scenario, as_scenario, read_start
from course_agv.simulation.world import World
from course_agv.warmup import warm_up

Name = Union[str, "os.PathLike[str]"]
Changes = Union[Mapping[str, Any], Name, Settings, None]


class _Member(NamedTuple):
    name: str
    start: Pose
    settings: Settings


class Simulation(Pictured):
    """`scenario` is a bundled name, a file, or a loaded scenario or grid. Its goals and its time limit are not used.

    `settings` are changes, or a settings file or bundled robot. `robot_map` is given to the robots in place of the true
    map, and `site` in place of the scenario's site. All methods raise InputError for a malformed argument. `world`,
    `lock`, `load`, `restart`, `configure` and `use_site` are not public.
    """

    def __init__(
        self,
        scenario: Name | Scenario | Grid,
        settings: Changes = None,
        seed: int = 0,
        robot_map: Name | Grid | np.ndarray | None = None,
        site: Name | Site | None = None,
    ) -> None:
        changes = settings if isinstance(settings, Settings) else _read(settings)
        self.scenario = as_scenario(scenario, changes.as_dict() if isinstance(changes, Settings) else changes, site)
        if self.scenario.walker:
            raise InputError("the soccer field has no AGV to step; use run_scenario")
        if robot_map is not None:
            with naming("robot_map"):
                self.scenario = dataclasses.replace(self.scenario, robot_map=as_grid(robot_map, self.scenario.grid))
        chosen = changes if isinstance(changes, Settings) else self.scenario.settings_with(changes)
        self.lock = threading.RLock()  # the live view steps the simulation from another thread
        self._robots: list[Robot] = []
        self._seed = 0 if seed is None else read_seed(seed)
        self.load(self.scenario, chosen)

    def __repr__(self) -> str:
        count = "1 robot" if len(self._robots) == 1 else f"{len(self._robots)} robots"
        return f"<Simulation {self.scenario.name[:60]!r} at {self.time:.2f} s, with {count}>"

    @property
    def time(self) -> float:
        """Seconds since the start, or since the last reset."""
        return self.world.time

    @property
    def robot(self) -> Robot:
        """The scenario's own."""
        return self._robots[0]

    @property
    def robots(self) -> tuple[Robot, ...]:
        return tuple(self._robots)

    def step(self, seconds: float = 0.05) -> None:
        """The world moves in ticks of 0.01 s. What is left of a tick is added to the next step."""
        with self.lock:
            began, world, systems = time.perf_counter(), self.world, self._systems
            self._owed += values.number(seconds, "seconds", 0) / TICK
            ticks = int(self._owed + 1e-6)
            self._owed -= ticks
            for system in systems if ticks else ():
                system.contact = None
            for _ in range(ticks):
                for system in systems:
                    system.act()
                world.turn_pedestrians()
                world.advance()
                for system in systems:
                    system.measure()
            self._wall_seconds += time.perf_counter() - began

    def reset(self, seed: int | None = None) -> None:
        """Back to time 0, with every robot idle at its start. Without a `seed`, the same calls give the same run again.

        The obstacles are those that the world had when its clock began to run.
        """
        with self.lock:
            self._seed = self._seed if seed is None else read_seed(seed)
            self._begin(self.scenario, self._members, self._first_obstacles)

    def add_robot(self, start: Sequence[float], settings: Changes = None, name: str | None = None) -> Robot:
        """At (x, y) or (x, y, yaw). `settings` are changes to those of the first robot."""
        name = f"robot {len(self._members) + 1}" if name is None else values.text(name, "name")
        if not name.strip() or name in self.world.bodies:
            raise InputError(f"name: {values.shown(name)} is empty, or another robot has it")
        chosen = settings if isinstance(settings, Settings) else self.robot.settings.updated(_read(settings))
        member = _Member(name, read_start(start, self.scenario.grid), _ready(chosen))
        with self.lock:
            try:
                system = self._build(self.world, self.scenario, len(self._members), member)
            except InputError:
                self.world.remove_body(name)
                raise
            system.use_site(self.robot.system.site)
            self._members.append(member)
            self._systems.append(system)
            self._robots.append(Robot(system, self.lock))
            return self._robots[-1]

    def add_obstacle(self, keys: Mapping[str, Any] | None = None, **more: Any) -> int:
        """With the keys of an obstacle in a scenario file; its times count from now. Gives the obstacle's number."""
        with naming("obstacle"):
            given = values.mapping(values.plain({} if keys is None else keys), "keys")
            obstacle = read_obstacle({**given, **values.plain(more)})
        with self.lock:
            number = self.world.add_obstacle(obstacle)
            self._note_the_obstacles()
        return number

    def remove_obstacle(self, number: int) -> None:
        """The scenario's own obstacles have the numbers from 1 on."""
        if not 1 <= values.whole_number(number, "number") <= len(self.world.obstacles):
            raise InputError(f"there is no obstacle {values.shown(number)}")
        with self.lock:
            self.world.remove_obstacle(values.whole_number(number, "number"))
            self._note_the_obstacles()

    def switch_zone(self, name: str, enabled: bool) -> None:
        """Switch one of the site's zones on or off, for every robot. A reset brings back the site as it was."""
        with self.lock:
            site = self.robot.system.site.with_zone(name, values.truth(enabled, "enabled"))
            for system in self._systems:
                system.use_site(site)
                system.recorder.event(self.time, ZONE, f"{name}: {'on' if values.truth(enabled, '') else 'off'}")

    def use_site(self, site: Site) -> None:
        """In place of the scenario's, while time goes on. Its markers are put in the world."""
        changed = dataclasses.replace(self.scenario, obstacles=tuple(self.world.given.values())).with_site(site)
        for number, obstacle in list(self.world.given.items()):
            if obstacle not in changed.obstacles:
                self.world.remove_obstacle(number)
        for obstacle in changed.obstacles:
            if obstacle not in self.world.given.values():
                self.world.add_obstacle(obstacle)
        self.scenario = self.scenario.with_site(site)
        self._note_the_obstacles()
        for system in self._systems:
            system.use_site(site)
            if system.goals:
                system.recorder.event(self.time, ZONE, "the site was edited")

    def show(self, paused: bool = False) -> Frame:
        """The live view, as the output of a notebook's cell. Until its `close()`, time passes by itself."""
        return live_view_of(self, paused)

    def run(self) -> Run:
        """The record of all that has happened so far. The simulation can go on."""
        with self.lock:
            first, *others = (self._run_of(system) for system in self._systems)
        worst = next((run for run in (first, *others) if run.outcome == "collided"), None)
        worst = worst or next((run for run in (first, *others) if run.outcome != "succeeded"), first)
        if worst is not first:
            first = dataclasses.replace(first, outcome=worst.outcome, reason=f"{worst.robot_name}: {worst.reason}")
        return dataclasses.replace(first, others=others)

    def load(self, scenario: Scenario, settings: Settings) -> None:
        """Begin at time 0 in another scenario, with only the first robot."""
        self._begin(scenario, [_Member("robot 1", scenario.start, _ready(settings))], scenario.obstacles)

    def restart(self, edited: Scenario, changes: Mapping[str, Any]) -> None:
        """Begin at time 0 with another start or other obstacles, and with these changes to every robot's settings."""
        first, *others = self._members_with(changes)
        self._begin(edited, [first._replace(start=edited.start), *others], edited.obstacles)

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Change settings of LIVE_SECTIONS for every robot, while time goes on."""
        self._members = self._members_with(changes)
        for system, member in zip(self._systems, self._members):
            system.configure(member.settings)

    def _members_with(self, changes: Mapping[str, Any]) -> list[_Member]:
        return [each._replace(settings=_ready(each.settings.updated(changes))) for each in self._members]

    def _begin(self, scenario: Scenario, members: list[_Member], obstacles: tuple[Obstacle, ...]) -> None:
        """After an InputError, all is as it was."""
        world = World(scenario.grid, obstacles)
        self._systems = [self._build(world, scenario, number, member) for number, member in enumerate(members)]
        self.world, self.scenario, self._members, self._first_obstacles = world, scenario, members, obstacles
        self._owed = self._wall_seconds = 0.0
        for robot, system in zip(self._robots, self._systems):
            robot.system = system
        self._robots = self._robots[: len(members)] or [Robot(self._systems[0], self.lock)]

    def _run_of(self, system: RobotSystem) -> Run:
        obstacles, goals = tuple(self.world.obstacles), tuple(system.goals)
        scenario = dataclasses.replace(self.scenario, start=system.start, goals=goals, obstacles=obstacles)
        return system.run(scenario, self._seed, self._wall_seconds)

    def _build(self, world: World, scenario: Scenario, number: int, member: _Member) -> RobotSystem:
        seed = np.random.SeedSequence((self._seed, number) if number else self._seed)
        system = RobotSystem(
            member.name, world, member.start, scenario.robot_map or scenario.grid, member.settings, seed
        )
        system.use_site(scenario.site)
        return system

    def _note_the_obstacles(self) -> None:
        if self.time == 0:
            self._first_obstacles = tuple(self.world.obstacles)


def read_seed(seed: Any) -> int:
    """An int is taken as it is, as a float would lose the last digits of a long one."""
    return seed if type(seed) is int and seed >= 0 else values.whole_number(seed, "seed", 0)


def _read(settings: Any) -> dict[str, Any]:
    if isinstance(settings, (str, os.PathLike)):
        return read_changes(settings)
    return check_changes({} if settings is None else settings)


def _ready(settings: Settings) -> Settings:
    """A plug-in's mistakes show now, and not at the first goal."""
    for key, method in plugins.METHODS.items():
        if plugins.is_plugin(name := settings.get(key)):
            plugins.load_class(name, method)
    warm_up(settings, navigation=False)
    return settings
