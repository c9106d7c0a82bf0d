"""The local planner: follows whatever path it is given, by laser."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control import safety
from course_agv.control.dwa import Dwa
from course_agv.control.interface import PATH_SPACING, Controller, Situation
from course_agv.control.kinematics import approach, clamp
from course_agv.control.rollouts import reach
from course_agv.control.smoother import Smoother
from course_agv.geometry import ORIGIN, STOP, Pose, Velocity, all_finite, wrap
from course_agv.navigation.arrival import turn_on_the_spot
from course_agv.navigation.state import FollowerState
from course_agv.perception.memory import ObstacleMemory
from course_agv.perception.scan import Scan
from course_agv.planning.path import Path
from course_agv.settings import Settings

CONTROLLERS: dict[str, type[Controller]] = {"dwa": Dwa}


class Follower:
    """Poses are in a frame that never jumps, such as `odom`. The path is in the map's frame."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self.settings, self._rng = settings, rng
        self.controller = CONTROLLERS[settings.controller.name](settings)
        self.local_goal: np.ndarray | None = None  # in the map's frame
        self._memory = ObstacleMemory(0.03, reach(settings) + settings.robot.circumscribed_radius + 0.5)
        self.reset()

    def reset(self) -> None:
        """At rest, with no path and nothing seen."""
        self.state = FollowerState.IDLE
        self._smoother = Smoother()
        self._path: Path | None = None
        self._along = 0.0
        self._at_end = False
        self.forget_obstacles()

    def forget_obstacles(self) -> None:
        self._memory.forget()
        self._scanned_at = -math.inf

    def follow(self, path: Path | None) -> None:
        """None means stop."""
        self._path, self._along = path, -1.0

    def observe(self, scan: Scan, pose: Pose) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        scan = scan.cleaned(self.settings.robot.half_size)
        if np.isnan(scan.ranges).all():
            return  # a blind laser is a stopped one
        self._memory.update(scan, pose, pose.to_parent(scan.points()))
        self._scanned_at = scan.stamp

    def step(self, now: float, pose: Pose, correction: Pose = ORIGIN) -> Velocity:
        """The command for this cycle. `correction` is where the frame of `pose` lies in the map."""
        if self._path is None:
            return self.brake(FollowerState.IDLE)
        if now - self._scanned_at > max(self.settings.safety.timeout, 1.2 / self.settings.laser.rate):
            return self.brake(FollowerState.STALE_SCAN)
        obstacles = pose.to_child(self._memory.points)
        wish = self._decide(self._path, correction.compose(pose), obstacles)
        wish = clamp(wish, self.settings.robot) if all_finite(*wish) else STOP
        command = self._smoother.towards(wish, self.settings)
        return self._send(safety.filtered(command, self._smoother.velocity, obstacles, self.settings))

    def brake(self, state: FollowerState) -> Velocity:
        """This cycle's command when there is no path or no data to drive by."""
        self.state, self.local_goal = (state if self._path else FollowerState.IDLE), None
        return self._send(
            approach(self._smoother.velocity, STOP, self.settings.robot, 1 / self.settings.controller.rate)
        )

    def tried_motions(self, count: int) -> np.ndarray:
        """Some of the last cycle's free rollouts (N, steps, 2) in the robot's frame, the chosen one first."""
        rollouts = getattr(self.controller, "rollouts", None)
        if rollouts is None or self.state is not FollowerState.DRIVING:
            return np.empty((0, 2, 2))
        costs = getattr(self.controller, "costs")  # noqa: B009
        order = np.argsort(costs)[: np.isfinite(costs).sum()]
        return rollouts.poses[:2, ::2, order[:: len(order) // count + 1]].T

    def _send(self, command: Velocity) -> Velocity:
        self._smoother.accept(command, self.settings)
        return command

    def _decide(self, path: Path, pose: Pose, obstacles: np.ndarray) -> Velocity:
        goal, current = self.settings.goal, self._smoother.velocity
        situation = self._situation(path, pose, obstacles)
        self._at_end = situation.remaining <= (2 * goal.aim if self._at_end else goal.aim)
        if not self._at_end:
            self.state = FollowerState.DRIVING
            return self.controller.command(situation, self._rng)
        error = 0.0 if path.end_yaw is None else wrap(path.end_yaw - pose.yaw)
        if abs(error) > goal.yaw_tolerance * (0.9 if self.state is FollowerState.ARRIVED else 0.4):
            self.state = FollowerState.TURNING
            return turn_on_the_spot(error, current, obstacles, self.settings)
        self.state = FollowerState.ARRIVED if current == STOP else FollowerState.TURNING
        return STOP

    def _situation(self, path: Path, pose: Pose, obstacles: np.ndarray) -> Situation:
        # A new path is joined at its nearest point; after that the robot's place on it moves only a little.
        stretch = (0.0, math.inf) if self._along < 0 else (self._along - 0.5, self._along + 0.5)
        self._along, _ = path.project(pose.x, pose.y, *stretch)
        end = min(self._along + reach(self.settings) + 0.5, path.length)
        if path.length - self._along < 2 * PATH_SPACING:
            ahead = np.array((pose[:2], path.points[-1]))
        else:
            ahead = path.at(np.linspace(self._along, end, math.ceil((end - self._along) / PATH_SPACING) + 1))
        self.local_goal = ahead[-1]
        remaining = max(path.length - self._along, pose.distance(path.end))
        return Situation(self._smoother.velocity, pose.to_child(ahead), remaining, obstacles)
