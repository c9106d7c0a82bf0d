"""One robot of a `Simulation`, as a program drives it. docs/simulation.md is its manual."""

from __future__ import annotations

import threading
from typing import Literal

from course_agv import values
from course_agv.errors import Cancelled, NavigationFailure
from course_agv.geometry import Goal, Pose, Velocity, wrap
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.perception.scan import Scan
from course_agv.planning.path import Path
from course_agv.runs.system import RobotSystem
from course_agv.settings import Settings

Status = Literal["idle", "driving", "reached", "failed"]
_FARTHEST = 1e8  # metres; no map reaches so far, and a run folder holds no larger coordinate


class Robot:
    """Nothing happens until the simulation steps. `system` holds the robot's components, and is not public."""

    def __init__(self, system: RobotSystem, lock: threading.RLock) -> None:
        self.system, self._lock = system, lock

    def __repr__(self) -> str:
        x, y, yaw = self.true_pose
        return f"<Robot {self.name[:60]!r} at ({x:.2f}, {y:.2f}, {yaw:.2f}), {self.status}>"

    def drive(self, speed: float, turn_rate: float) -> None:
        """In m/s and rad/s, until the next command. It cancels the goal, and nothing stops the robot from colliding."""
        with self._lock:
            self.system.drive(Velocity(values.number(speed, "speed"), values.number(turn_rate, "turn_rate")))

    def go_to(self, x: float | str, y: float | None = None, yaw: float | None = None) -> None:
        """Replace the goal by a place, or by a station's name. Without a yaw, any final heading is accepted."""
        if isinstance(x, str) and y is None:
            with self._lock:
                return self.system.go_to(self.system.site.station(x))
        heading = None if yaw is None else values.number(yaw, "yaw", -1e8, 1e8)
        east, north = (
            min(max(values.number(value, key), -_FARTHEST), _FARTHEST) for key, value in (("x", x), ("y", y))
        )
        with self._lock:
            return self.system.go_to(Goal(east, north, heading))

    def cancel(self) -> None:
        """End the goal or the last `drive`. The robot brakes."""
        with self._lock:
            self.system.cancel()

    @property
    def name(self) -> str:
        return self.system.name

    @property
    def settings(self) -> Settings:
        return self.system.settings

    @property
    def status(self) -> Status:
        """Of the last `go_to`. It is "idle" before the first, and after `cancel` or `drive`."""
        stack = self.system.running_stack
        if stack is None or not self.system.is_navigating or isinstance(stack.navigator.failure, Cancelled):
            return "idle"
        return "driving" if stack.navigator.goal else "failed" if stack.navigator.failure else "reached"

    @property
    def failure(self) -> NavigationFailure | None:
        """While the status is "failed"."""
        return self.system.stack.navigator.failure if self.status == "failed" else None

    @property
    def scan(self) -> Scan | None:
        """The first laser's newest. None only until one arrives, if `faults` make scans late."""
        return self.system.scans.get(1)

    @property
    def scans(self) -> dict[int, Scan]:
        """The newest of each laser, by its number."""
        return dict(self.system.scans)

    @property
    def contact(self) -> str | None:
        """What the robot touched during the last step: "a wall", "obstacle 2", another robot's name, or None."""
        return self.system.contact

    @property
    def true_pose(self) -> Pose:
        return self.system.body.pose

    @property
    def velocity(self) -> Velocity:
        """The true one."""
        return self.system.body.velocity()

    @property
    def pose(self) -> Pose:
        """On the map, as the localizer has it."""
        x, y, yaw = self.system.locator.fix().on_map
        return Pose(float(x), float(y), wrap(float(yaw)))

    @property
    def odometry(self) -> Pose:
        """By the wheels and the gyro, from (0, 0, 0) at the robot's start."""
        return self.system.reported_odometry()

    @property
    def map(self) -> Grid:
        """The one that the robot plans on. Under SLAM it is replaced once a second."""
        return self.system.map

    @property
    def path(self) -> Path | None:
        """That the robot is following."""
        stack = self.system.running_stack
        plan = stack and stack.navigator.plan
        return plan.path if plan else None

    @property
    def costmap(self) -> Costmap:
        """The map with the obstacles that the navigator has seen. It is valid until the next step."""
        with self._lock:
            return self.system.stack.navigator.routes.live_costmap()
