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
from typing import Any, Callable, NamedTuple

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.settings import Settings
from course_agv.simulation.faults import check_gazebo_can_have
from course_agv.simulation.gazebo.body import GazeboBody
from course_agv.simulation.gazebo.poses import RobotState, pose_fields, seconds
from course_agv.simulation.gazebo.programs import Programs
from course_agv.simulation.gazebo.robot import robot_sdf
from course_agv.simulation.gazebo.scene import Scene
from course_agv.simulation.gazebo.server import Server
from course_agv.simulation.interface import TICK, LinkStates, is_due
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.sdf import model_name, obstacle_place

log = logging.getLogger(__name__)

_PAUSED_AFTER = 0.05  # wall seconds without a tick
_BACKLOG = 20  # ticks; if this process falls further behind, the older ones are skipped


class Launch(NamedTuple):
    """What Gazebo is to be started with."""

    world: Path
    obstacles: tuple[Obstacle, ...] = ()  # those that change are moved, if the world has them
    seed: int = 0
    window: bool = False
    renders: bool = False  # for a laser on the GPU


class GazeboWorld:
    """Starts Gazebo. Its clock starts with the first robot. `meanwhile` is called while it waits, and may raise.

    `wait_for_tick` raises InputError, with the cause, once gzserver has ended.
    """

    def __init__(self, launch: Launch, meanwhile: Callable[[], None]) -> None:
        self._launch, self._scene = launch, Scene()
        self.bodies: dict[str, GazeboBody] = {}
        self._ticks: deque[tuple[float, dict[str, RobotState]]] = deque(maxlen=_BACKLOG)
        self._laser_heights: list[float] = []
        self._newest = 0.0  # Gazebo's time in its last message
        self.time, self._clock_resets = 0.0, 0
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="course_agv_gazebo_")))
            self._programs = stack.enter_context(contextlib.closing(Programs(folder)))
            self._programs.start_server(launch.world, launch.seed, renders=launch.renders)
            self._server = stack.enter_context(contextlib.closing(Server(self._programs, launch.world, meanwhile)))
            self._server.connect()
            self._follow_the_scene(launch)
            self._server.advertise("world_control", "WorldControl")
            self._resources = stack.pop_all()
        self.master_uri = self._programs.master_uri

    @property
    def resets(self) -> int:
        """They are seen from their effect, as Gazebo does not announce them."""
        return self._clock_resets + sum(body.tracker.times_put_back for body in self.bodies.values())

    def add_body(self, name: str, start: Pose, settings: Settings, rng: np.random.Generator) -> GazeboBody:
        """The world is paused meanwhile, as the other robots get no commands."""
        check_gazebo_can_have(settings.faults)
        if name in self._scene.poses:
            raise InputError(f"{self._launch.world}: has a model named {name}; remove it, as the launch adds the robot")
        if settings.laser.gpu and not self._launch.renders:
            raise InputError("laser.gpu: Gazebo was started without rendering, as the first robot does not need it")
        is_first = not self.bodies
        was_paused = not (is_first or self.wait_for_tick()) and self._server.statistics.paused  # those may be old
        self._server.allow_more_time()
        self.pause(True)
        body = GazeboBody(name, start, settings, self._server, rng)
        try:
            model, height = robot_sdf(settings, self._programs.convert, name, self._laser_heights)
            body.spawn(model)
            self.bodies[name], body.time = body, self.time
            self._laser_heights.append(height)
        finally:
            self.pause(was_paused)
        if is_first:
            self._begin()
        return body

    def wait_for_tick(self) -> bool:
        self._server.receive(0.0)
        deadline = time.monotonic() + _PAUSED_AFTER
        while not self._ticks and time.monotonic() < deadline:
            self._server.receive(_PAUSED_AFTER)
        if not self._ticks:
            self._programs.check_server()
        return bool(self._ticks)

    def advance(self) -> None:
        before, (self.time, states) = self.time, self._ticks.popleft()
        for name, body in self.bodies.items():
            body.time, body.state = self.time, states.get(name, body.state)
        if is_due(1.0, before, self.time) and (failure := self._programs.window_failure()):
            log.warning("Gazebo continues without its window. %s", failure)
        self._clock_resets += self.time < before
        for name, obstacle in self._moving:
            self._server.publish(
                "pose/modify", name=name, **pose_fields(*obstacle_place(obstacle, self._newest + TICK / 2))
            )

    def link_states(self) -> LinkStates:
        return self._scene.link_states(self._newest)

    def reset(self, clock: bool) -> None:
        for body in self.bodies.values():
            body.turn_wheels((0.0, 0.0))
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
        named = ((model_name(number), obstacle) for number, obstacle in enumerate(launch.obstacles, 1))
        self._moving = [(name, obstacle) for name, obstacle in named if obstacle.changes and name in self._scene.poses]
        if self._moving:
            self._server.advertise("pose/modify", "Pose")

    def _begin(self) -> None:
        self._server.wait_for("started its clock", lambda: self._ticks)
        for error in self._programs.errors():
            log.warning("Gazebo: %s", error)
        if self._launch.window:
            self._programs.open_window()

    def _on_poses(self, message: Any) -> None:
        before, self._newest = self._newest, seconds(message.time)
        self._scene.update(message)
        trackers = {name: body.tracker for name, body in self.bodies.items()}
        for tracker in trackers.values():
            tracker.update(self._newest, message.pose)
        if is_due(1 / TICK, before, self._newest) and any(each.time is not None for each in trackers.values()):
            self._ticks.append((self._newest, {name: tracker.state() for name, tracker in trackers.items()}))

    def _on_request(self, message: Any) -> None:
        if message.request == "entity_delete":
            if message.data in self.bodies:
                raise InputError("the robot has been deleted in Gazebo")
            self._scene.remove_model(message.data)
