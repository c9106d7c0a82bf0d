"""The embedded simulator's world: the clock, the walls, the obstacles, and any number of robots' bodies."""

from __future__ import annotations

import dataclasses
import math
from typing import Sequence

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.settings import Settings
from course_agv.simulation.body import MujocoBody
from course_agv.simulation.interface import TICK
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.surroundings import Neighbour, Surroundings

_TICKS_A_SECOND = round(1 / TICK)  # dividing by it gives 0.07 s, where multiplying by TICK gives 0.07000000000000001
_TICKS_A_LOOK = 10
_PERSONAL_SPACE = 0.3  # metres from a robot, at which a pedestrian turns back


class World:
    """Time passes only in `advance`. Obstacles are numbered from 1, and one that was removed keeps its number.

    `given` has those that were not removed, by number, with their times as they were given.
    """

    def __init__(self, grid: Grid, obstacles: Sequence[Obstacle] = ()) -> None:
        self.grid, self.obstacles = grid, list(obstacles)
        self.given = {number: each for number, each in enumerate(obstacles, 1) if each.appears < each.vanishes}
        self.bodies: dict[str, MujocoBody] = {}
        self.time, self._ticks = 0.0, 0

    def add_body(self, name: str, start: Pose, settings: Settings, rng: np.random.Generator) -> MujocoBody:
        """Raises InputError if it is a further robot, and has no room there."""
        reach = max(laser.reach for laser in settings.lasers.values())
        surroundings = Surroundings(self.grid, settings.robot.footprint, reach)
        surroundings.use_obstacles(self.obstacles)
        self.bodies[name] = body = MujocoBody(start, settings, surroundings, self.time, rng)
        self._introduce_the_robots()
        body.reset(self.time)
        if len(self.bodies) > 1 and (touched := body.contact()):
            self.remove_body(name)
            raise InputError(f"start: a robot at ({start.x:g}, {start.y:g}) would touch {touched}")
        return body

    def remove_body(self, name: str) -> None:
        self.bodies.pop(name, None)
        self._introduce_the_robots()

    def carry(self, body: MujocoBody, pose: Pose) -> None:
        """Raises InputError if the robot has no room there."""
        before = body.pose
        body.carry_to(pose)
        if touched := body.contact():
            body.carry_to(before)
            raise InputError(f"a robot at ({pose.x:.2f}, {pose.y:.2f}) would touch {touched}")

    def add_obstacle(self, obstacle: Obstacle) -> int:
        """Its times count from now. Gives its number."""
        self.obstacles.append(obstacle.delayed(self.time))
        self.given[len(self.obstacles)] = obstacle
        self._show_the_obstacles()
        return len(self.obstacles)

    def remove_obstacle(self, number: int) -> None:
        obstacle = self.obstacles[number - 1]
        vanishes = min(obstacle.vanishes, max(self.time, obstacle.appears))
        self.obstacles[number - 1] = dataclasses.replace(obstacle, vanishes=vanishes)
        self.given.pop(number, None)
        self._show_the_obstacles()

    def advance(self) -> None:
        """By one tick."""
        self._ticks += 1
        self.time = self._ticks / _TICKS_A_SECOND
        if len(self.bodies) > 1:
            self._show_the_robots()
        for body in self.bodies.values():
            body.advance(self.time)

    def turn_pedestrians(self) -> None:
        """Those with `turns_back`, if they are about to walk into a robot. Call this before each tick."""
        if self._ticks % _TICKS_A_LOOK:
            return
        for index, obstacle in enumerate(self.obstacles):
            if obstacle.turns_back and any(_walks_into(obstacle, body, self.time) for body in self.bodies.values()):
                self.obstacles[index] = obstacle.turned(self.time)
                self._show_the_obstacles()

    def reset(self, clock: bool = True) -> None:
        """Put every robot back at its start, and with `clock` the time back to zero."""
        if clock:
            self.time, self._ticks = 0.0, 0
        for body in self.bodies.values():
            body.pose = body.start
        self._show_the_robots()
        for body in self.bodies.values():
            body.reset(self.time)

    def _show_the_obstacles(self) -> None:
        for body in self.bodies.values():
            body.surroundings.use_obstacles(self.obstacles)

    def _introduce_the_robots(self) -> None:
        for body in self.bodies.values():
            others = ((name, other) for name, other in self.bodies.items() if other is not body)
            body.surroundings.use_neighbours([Neighbour(name, other.footprint) for name, other in others])
        self._show_the_robots()

    def _show_the_robots(self) -> None:
        """To each robot, the others are obstacles at the poses that they had before this tick."""
        for body in self.bodies.values():
            body.surroundings.move_neighbours([other.pose for other in self.bodies.values() if other is not body])


def _walks_into(pedestrian: Obstacle, body: MujocoBody, time: float) -> bool:
    here, reach = pedestrian.place_at(time), math.hypot(*pedestrian.size) / 2 + _PERSONAL_SPACE
    reach = pedestrian.size[0] / 2 + _PERSONAL_SPACE if pedestrian.shape == "cylinder" else reach
    if not here or math.dist(here, body.pose[:2]) > reach + body.footprint.radius:
        return False
    now, soon = body.footprint.gaps(
        body.pose.to_child(np.array((here, pedestrian.place_at(time + _TICKS_A_LOOK * TICK) or here)))
    )
    return bool(soon < min(now, reach))
