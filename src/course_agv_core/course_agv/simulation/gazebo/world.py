"""A running Gazebo as a `Simulator`.

Gazebo keeps its own pace, so that the buttons of its window work. This class follows its clock, one tick at a time.
"""

from __future__ import annotations

import contextlib
import logging
import tempfile
import time
from collections import deque
from pathlib import Path
from typing import Any, Callable, Deque, NamedTuple, Tuple, TypeVar

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Pose, Velocity
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.gazebo.poses import RobotState, RobotTracker, has_the_robot, pose_fields, seconds, vector
from course_agv.simulation.gazebo.programs import Programs
from course_agv.simulation.gazebo.robot import drive_command, robot_sdf
from course_agv.simulation.gazebo.scene import Scene
from course_agv.simulation.gazebo.server import Server
from course_agv.simulation.interface import TICK, ImuReading, LinkStates, Placement, is_due
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.sdf import ROBOT, contact_name, model_name, obstacle_place
from course_agv.simulation.sensors import GyroErrors, laser_scan

log = logging.getLogger(__name__)
Thing = TypeVar("Thing")
Stamped = Deque[Tuple[float, Thing]]

_DRIVE = f"{ROBOT}/vel_cmd"
_PAUSED_AFTER = 0.05  # wall seconds without a tick
_BACKLOG = 20  # ticks; if this process falls further behind, the older ones are skipped
_FUTURE = 0.1  # seconds; a reading that is stamped further ahead of the clock is from before a reset


class Launch(NamedTuple):
    """What Gazebo is to be started with."""

    world: Path
    start: Pose
    obstacles: tuple[Obstacle, ...] = ()  # those that change are moved, if the world has them
    seed: int = 0
    window: bool = False


class GazeboWorld:
    """Starts Gazebo and puts the robot into it. `meanwhile` is called during that, and may raise to give up.

    `wait_for_tick` raises InputError, with the cause, once gzserver has ended.
    """

    def __init__(
        self, launch: Launch, settings: Settings, rng: np.random.Generator, meanwhile: Callable[[], None]
    ) -> None:
        self._settings, self._gyro_errors = settings, GyroErrors(settings.imu, rng)
        self._scene, self._tracker = Scene(), RobotTracker(launch.start)
        self._ticks: deque[RobotState] = deque(maxlen=_BACKLOG)
        self._scans: Stamped[Any] = deque()
        self._imu: Stamped[Any] = deque()
        self._touched: str | None = None
        self._newest = 0.0  # Gazebo's time in its last message
        self.time, self._clock_resets = 0.0, 0
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="course_agv_gazebo_")))
            self._programs = stack.enter_context(contextlib.closing(Programs(folder)))
            self._programs.start_server(launch.world, launch.seed, renders=settings.laser.gpu)
            model = robot_sdf(settings, self._programs.convert)
            self._server = stack.enter_context(contextlib.closing(Server(self._programs, launch.world, meanwhile)))
            self._server.connect()
            self._follow_the_scene(launch)
            self._add_the_robot(model, launch.start)
            self._start_the_clock()
            for error in self._programs.errors():
                log.warning("Gazebo: %s", error)
            if launch.window:
                self._programs.open_window()
            self._resources = stack.pop_all()
        self.master_uri = self._programs.master_uri

    @property
    def resets(self) -> int:
        """They are seen from their effect, as Gazebo does not announce them."""
        return self._clock_resets + self._tracker.times_put_back

    def wait_for_tick(self) -> bool:
        self._server.receive(0.0)
        deadline = time.monotonic() + _PAUSED_AFTER
        while not self._ticks and time.monotonic() < deadline:
            self._server.receive(_PAUSED_AFTER)
        if not self._ticks:
            self._programs.check_server()
        return bool(self._ticks)

    def advance(self, wheel_speeds: tuple[float, float], seconds: float) -> None:
        """The wheels keep these speeds until the next call."""
        self._server.publish(_DRIVE, **drive_command(wheel_speeds, self._settings.robot))
        self._state = self._ticks.popleft()
        if is_due(1.0, self.time, self._state.time) and (failure := self._programs.window_failure()):
            log.warning("Gazebo goes on without its window. %s", failure)
        self._clock_resets += self._state.time < self.time
        self.time = self._state.time
        for name, obstacle in self._moving:
            self._server.publish(
                "pose/modify", name=name, **pose_fields(*obstacle_place(obstacle, self._newest + TICK / 2))
            )

    def placement(self) -> Placement:
        return self._state.placement

    def velocity(self) -> Velocity:
        return self._state.velocity

    def wheel_angles(self) -> tuple[float, float]:
        return self._state.wheel_angles

    def wheel_speeds(self) -> tuple[float, float]:
        return self._state.wheel_speeds

    def contact(self) -> str | None:
        touched, self._touched = self._touched, None
        return touched

    def new_scans(self) -> list[Scan]:
        laser = self._settings.laser
        return [laser_scan(laser, stamp, np.array(scan.ranges)) for stamp, scan in self._until_now(self._scans)]

    def new_imu_readings(self) -> list[tuple[float, ImuReading]]:
        def reading(message: Any) -> ImuReading:
            turn_rates = vector(message.angular_velocity) + self._gyro_errors.draw()
            return ImuReading(self.placement().orientation, turn_rates, vector(message.linear_acceleration))

        return [(stamp, reading(message)) for stamp, message in self._until_now(self._imu)]

    def link_states(self) -> LinkStates:
        return self._scene.link_states(self._newest)

    def reset(self, clock: bool) -> None:
        self._server.publish(_DRIVE, **drive_command((0.0, 0.0), self._settings.robot))
        self._server.publish("world_control", reset={"all": clock, "model_only": not clock})

    def pause(self, paused: bool) -> None:
        self._server.publish("world_control", pause=paused)

    def close(self) -> None:
        self._resources.close()

    def _follow_the_scene(self, launch: Launch) -> None:
        """Ask for all models once. From then on, Gazebo tells of those that are added, moved or removed."""
        self._server.subscribe("model/info", "Model", self._scene.add_model)
        self._server.subscribe("request", "Request", self._on_request)
        self._server.subscribe("pose/local/info", "PosesStamped", self._on_poses)
        for model in self._server.models():
            self._scene.add_model(model)
        if not self._scene.poses:
            raise InputError(f"{launch.world}: holds no world with a floor for the robot to stand on")
        if ROBOT in self._scene.poses:
            raise InputError(f"{launch.world}: has a model named {ROBOT}; remove it, as the launch adds the robot")
        named = ((model_name(number), obstacle) for number, obstacle in enumerate(launch.obstacles, 1))
        self._moving = [(name, obstacle) for name, obstacle in named if obstacle.changes and name in self._scene.poses]
        if self._moving:
            self._server.advertise("pose/modify", "Pose")

    def _add_the_robot(self, model: str, start: Pose) -> None:
        self._server.advertise("factory", "Factory")
        self._server.publish("factory", sdf=model, pose=pose_fields(start.x, start.y, 0.0, start.yaw))
        for sensor, kind, callback in (
            ("laser/scan", "LaserScanStamped", self._on_scan),
            ("imu/imu", "IMU", self._on_imu),
            ("bumper/contacts", "Contacts", self._on_contacts),
        ):
            self._server.subscribe(f"{ROBOT}/robot_base/{sensor}", kind, callback)
            self._server.wait_for_publisher(f"{ROBOT}/robot_base/{sensor}")
        self._server.advertise(_DRIVE, "Pose")

    def _start_the_clock(self) -> None:
        self._server.advertise("world_control", "WorldControl")
        self.pause(False)
        self._state = self._server.wait_for("started its clock", lambda: self._ticks)[0]

    def _on_scan(self, message: Any) -> None:
        self._scans.append((seconds(message.time), message.scan))

    def _on_imu(self, message: Any) -> None:
        self._imu.append((seconds(message.stamp), message))

    def _on_poses(self, message: Any) -> None:
        before, self._newest = self._newest, seconds(message.time)
        self._scene.update(message)
        if has_the_robot(self._scene.poses):
            self._tracker.update(self._newest, self._scene.poses)
            if is_due(1 / TICK, before, self._newest):
                self._ticks.append(self._tracker.state(self._scene.poses))

    def _on_contacts(self, message: Any) -> None:
        shapes = (name for contact in message.contact for name in (contact.collision1, contact.collision2))
        self._touched = contact_name(shapes) or self._touched

    def _on_request(self, message: Any) -> None:
        if message.request == "entity_delete":
            if message.data == ROBOT:
                raise InputError("the robot has been deleted in Gazebo")
            self._scene.remove_model(message.data)

    def _until_now(self, readings: Stamped[Thing]) -> list[tuple[float, Thing]]:
        """Take those out that this class's clock has reached. Gazebo's may be some ticks ahead."""
        due = []
        while readings and not self.time < readings[0][0] <= self._newest + _FUTURE:
            if (reading := readings.popleft())[0] <= self.time:
                due.append(reading)
        return due
