"""What a user does to the robots and to the world of a running simulation. Each method may raise InputError."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import STOP, Goal, Pose, Velocity
from course_agv.maps.grid import FREE, Grid
from course_agv.navigation.mission import Itinerary, Target
from course_agv.runs.mission_driver import MissionDriver
from course_agv.runs.robot import Robot
from course_agv.runs.simulation import Simulation
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario, read_start

_BOX = 0.5, 0.5  # metres
_PEDESTRIAN_RADIUS, _PEDESTRIAN_SPEED, _LONGEST_WALK = 0.25, 0.6, 5.0  # m, m/s and m
_MOST_OBSTACLES, _MOST_ROBOTS = 200, 5
_AT_REST = 0.01  # m/s and rad/s


class Sandbox:
    """Orders go to the selected robot. Make a new one whenever the simulation begins again."""

    def __init__(self, sim: Simulation) -> None:
        self._sim, self.world, self.selected = sim, sim.world, 0
        self.by_hand: Robot | None = None  # the robot that the keys are driving
        self._mission: MissionDriver | None = None  # of the first robot
        self._start = sim.scenario.start
        self._goals: list[Target] = []  # those that the user has given the first robot, and that it has reached
        self._awaited: Target | None = None  # its present one

    @property
    def robot(self) -> Robot:
        return self._sim.robots[self.selected]

    def select(self, index: int) -> None:
        if index >= len(self._sim.robots):
            raise InputError(f"there is no robot {index + 1}")
        self.selected = index

    def goal(self, x: float, y: float, yaw: float | None) -> None:
        self.cancel()
        self.robot.go_to(x, y, yaw)
        if self.selected == 0:
            self._awaited = Goal(x, y, yaw)

    def station(self, name: str) -> None:
        name = self.robot.system.site.station(name).name
        self.cancel()
        self.robot.go_to(name)
        if self.selected == 0:
            self._awaited = name

    def mission(self) -> None:
        """The first robot drives to the scenario's goals."""
        if not self._sim.scenario.goals:
            raise InputError("this scenario has no goals")
        self.selected = 0
        self.cancel()
        self._mission = MissionDriver(self.robot, self._sim.scenario, self._sim.time)

    def cancel(self) -> None:
        self.robot.cancel()
        if self.selected == 0:
            self._mission = self._awaited = None

    def drive(self, velocity: Velocity | None) -> None:
        """None while no key is down."""
        if self.by_hand and (velocity is None or self.by_hand is not self.robot):
            if self.by_hand.status != "driving":
                self.by_hand.drive(*STOP)
            self.by_hand = None
        if velocity:
            self._mission = None if self.selected == 0 else self._mission
            self.robot.drive(*velocity)
            self.by_hand = self.robot

    def estimate(self, x: float, y: float, yaw: float | None) -> None:
        self.robot.system.locator.place(self._on_the_map(x, y, self.robot.pose.yaw if yaw is None else yaw))

    def carry(self, x: float, y: float, yaw: float | None) -> None:
        """Before the first robot has had a goal, this also changes the scenario's start."""
        pose = self._on_the_map(x, y, self.robot.true_pose.yaw if yaw is None else yaw)
        self.robot.system.carry_to(pose)
        if self.selected == 0 and not self.robot.system.goals:
            self._start = pose

    def add_robot(self, x: float, y: float, yaw: float | None) -> None:
        if len(self._sim.robots) >= _MOST_ROBOTS:
            raise InputError(f"the live view takes at most {_MOST_ROBOTS} robots")
        self._sim.add_robot((round(x, 2), round(y, 2), yaw or 0.0))
        self.selected = len(self._sim.robots) - 1

    def box(self, x: float, y: float) -> None:
        self._add(Obstacle("box", _BOX, ((x, y),)))

    def pedestrian(self, x: float, y: float, to_x: float | None, to_y: float | None) -> None:
        """Walks between the two places. Without a second one, it walks in the direction that has the most room."""
        end = _end_of_a_free_walk(self._sim.scenario.grid, x, y) if to_x is None or to_y is None else (to_x, to_y)
        self._add(Obstacle("cylinder", (2 * _PEDESTRIAN_RADIUS,) * 2, ((x, y), end), speed=_PEDESTRIAN_SPEED))

    def move(self, number: int, dx: float, dy: float) -> None:
        """It becomes a new obstacle, so that the run's record keeps the old place. A pedestrian's route moves too."""
        given, present = self._given(number), self.world.obstacles[number - 1]
        route = tuple((round(x + dx, 3), round(y + dy, 3)) for x, y in given.route)
        phase = present.phase + self._sim.time if given.moves else 0.0
        vanishes = max(present.vanishes - self._sim.time, 0.0)
        self._add(dataclasses.replace(given, route=route, phase=phase, appears=0.0, vanishes=vanishes))
        self.remove(number)

    def remove(self, number: int) -> None:
        self._given(number)
        self._sim.remove_obstacle(number)

    def after_a_step(self) -> None:
        first = self._sim.robot
        if self._awaited and first.status != "driving":
            self._goals += [self._awaited] * (first.status == "reached")
            self._awaited = None
        if self._mission:
            self._mission.update(self._sim.time)
        for system in (robot.system for robot in self._sim.robots):
            is_let_go = system.running_stack is None and system.command == STOP
            if is_let_go and max(map(abs, system.body.velocity())) < _AT_REST:
                system.start_stack()  # so that a robot without a goal shows what it sees

    def edited(self) -> Scenario:
        """With the start and the obstacles as the user has left them."""
        return dataclasses.replace(self._sim.scenario, start=self._start, obstacles=tuple(self.world.given.values()))

    def itinerary(self) -> Itinerary:
        """The user's goals that the first robot has reached or is driving to. Without any, the scenario's own."""
        names = {station.name for station in self._sim.scenario.site.stations}
        targets = [each for each in (*self._goals, self._awaited) if isinstance(each, Goal) or each in names]
        return Itinerary.of(targets) if targets else self._sim.scenario.itinerary

    def _given(self, number: int) -> Obstacle:
        if number not in self.world.given:
            raise InputError(f"there is no obstacle {number}")
        return self.world.given[number]

    def _add(self, obstacle: Obstacle) -> None:
        if len(self.world.given) >= _MOST_OBSTACLES + len(self._sim.scenario.obstacles):
            raise InputError(f"the live view adds at most {_MOST_OBSTACLES} obstacles")
        place = obstacle.place_at(0.0) or obstacle.route[0]
        self._on_the_map(*place, 0.0)
        standing = dataclasses.replace(obstacle, route=(place,))
        for robot in self._sim.robots:
            pose, footprint = robot.true_pose, robot.settings.robot.footprint
            is_inside = footprint.gaps(pose.to_child(np.array([place])))[0] <= 0
            if is_inside or standing.covers(pose.to_parent(footprint.outline(0.02))).any():
                raise InputError(f"the obstacle would touch {robot.name}")
        self._sim.add_obstacle(obstacle.as_keys())

    def _on_the_map(self, x: float, y: float, yaw: float) -> Pose:
        try:
            return read_start((x, y, yaw), self._sim.scenario.grid)
        except InputError:
            raise InputError(f"({x:.2f}, {y:.2f}) is off the map") from None


def _end_of_a_free_walk(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The furthest of eight straight walks, each of which ends before a wall."""
    along = np.arange(0, _LONGEST_WALK + 2 * _PEDESTRIAN_RADIUS, grid.resolution / 2)
    best = 0.0, 0.0
    for angle in np.arange(8) * math.tau / 8:
        cells = np.floor(grid.to_cells(Pose(x, y, angle).to_parent(np.column_stack((along, 0 * along))))).astype(int)
        inside = ((cells >= 0) & (cells < (grid.width, grid.height))).all(axis=1)
        is_free = inside & (grid.cells[tuple((cells * inside[:, None]).T[::-1])] == FREE)
        length = along[-1 if is_free.all() else is_free.argmin()] - 2 * _PEDESTRIAN_RADIUS
        best = (length, angle) if length > best[0] else best
    return round(x + best[0] * math.cos(best[1]), 3), round(y + best[0] * math.sin(best[1]), 3)
