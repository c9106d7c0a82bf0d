"""A gzserver that has loaded its world, and the topics of that world."""

from __future__ import annotations

import time
from collections import deque
from pathlib import Path
from typing import Any, Callable, TypeVar

from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.simulation.gazebo.programs import Programs
from course_agv.simulation.gazebo.transport import Transport, message_class

Thing = TypeVar("Thing")
_START_LIMIT = 180.0  # wall seconds
_LOOK_EVERY, _ASK_EVERY = 0.02, 1.0  # wall seconds


class Server:
    """Topics are named without their world's prefix: `world_stats` is /gazebo/default/world_stats.

    The methods that wait call `meanwhile`, which may raise to give up. They raise InputError if gzserver ends.
    """

    def __init__(self, programs: Programs, world: Path, meanwhile: Callable[[], None]) -> None:
        self._programs, self._world, self._meanwhile = programs, world, meanwhile
        self.allow_more_time()
        self._transport = Transport()
        self.receive, self.close = self._transport.receive, self._transport.close
        self._prefix = ""
        self.statistics: Any = None  # the newest message on world_stats

    def allow_more_time(self) -> None:
        """For all the waiting from now on."""
        self._deadline = time.monotonic() + _START_LIMIT

    def connect(self) -> None:
        """Waits until the world's loop runs, as Gazebo loses messages before that."""

        def statistics() -> list[str]:
            return [topic for topic in self._transport.publishers if topic.endswith("/world_stats")]

        self.wait_for("started", lambda: self._transport.connect(self._programs.port))
        self._prefix = self.wait_for("loaded it", statistics)[0][: -len("world_stats")]
        self.subscribe("world_stats", "WorldStatistics", lambda message: setattr(self, "statistics", message))
        self.wait_for("loaded it", lambda: self.statistics is not None)
        errors = self._programs.errors()
        if any(error.startswith("Unable to read sdf file") for error in errors):  # it has started an empty world
            raise InputError(f"{self._world}: Gazebo cannot read it: {errors[0]}")

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], object]) -> None:
        self._transport.subscribe(self._prefix + topic, kind, callback)

    def wait_for_publisher(self, topic: str) -> None:
        self.wait_for(f"published {topic}", lambda: self._prefix + topic in self._transport.publishers)

    def advertise(self, topic: str, kind: str) -> None:
        """Waits until Gazebo listens."""
        self.wait_for(f"subscribed to {topic}", lambda: self._transport.advertise(self._prefix + topic, kind))

    def publish(self, topic: str, **fields: Any) -> None:
        self._transport.publish(self._prefix + topic, **fields)

    def models(self) -> list[Any]:
        """All that the world holds now. The question is repeated, as an answer before the subscription is lost."""
        answers: deque[bytes] = deque(maxlen=1)

        def on_response(message: Any) -> None:
            if message.request == "scene_info":
                answers.append(message.serialized_data)

        self.advertise("request", "Request")
        self.subscribe("response", "Response", on_response)
        while not answers:
            self.publish("request", id=1, request="scene_info")
            again_at = time.monotonic() + _ASK_EVERY
            self.wait_for("listed its models", lambda: answers or time.monotonic() > again_at)  # noqa: B023
        return list(message_class("Scene").FromString(answers[0]).model)

    def wait_for(self, what: str, probe: Callable[[], Thing | None]) -> Thing:
        """The first result of `probe` that is true."""
        while not (found := probe()):
            self._meanwhile()
            with naming(self._world):
                self._programs.check_server()
                if time.monotonic() > self._deadline:
                    raise InputError(f"Gazebo has not {what} after {_START_LIMIT:.0f} s")
            look_at = time.monotonic() + _LOOK_EVERY
            while (left := look_at - time.monotonic()) > 0:
                self.receive(left)
        return found
