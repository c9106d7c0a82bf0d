"""What the rest needs of a physics engine. MuJoCo and Gazebo both stand behind this."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from course_agv.geometry import Velocity
from course_agv.perception.scan import Scan

TICK = 0.01  # seconds between wheel commands


class Placement(NamedTuple):
    position: np.ndarray  # x, y, z
    orientation: np.ndarray  # quaternion w, x, y, z


class ImuReading(NamedTuple):
    orientation: np.ndarray  # quaternion w, x, y, z
    angular_velocity: np.ndarray
    acceleration: np.ndarray  # gravity's reaction included


class LinkStates(NamedTuple):
    """Of the models ("box") and their links ("box::link"), in the world's frame."""

    names: list[str]
    poses: np.ndarray  # (N, 7): the position, and the quaternion as x, y, z, w
    twists: np.ndarray  # (N, 6): linear and angular


class Body(Protocol):
    """The robot's ideal wheels and laser. `Hardware` adds the faults."""

    time: float

    def advance(self, wheel_speeds: tuple[float, float], seconds: float) -> None:
        """Drive the left and right wheel at these rad/s."""

    def wheel_angles(self) -> tuple[float, float]: ...

    def wheel_speeds(self) -> tuple[float, float]: ...

    def new_scans(self) -> list[Scan]:
        """Those that the laser has finished since the last call."""


class Simulator(Body, Protocol):
    """A world that keeps pace with the wall clock, one TICK at a time."""

    @property
    def resets(self) -> int:
        """How often it has been reset, by `reset` or from its own window."""

    def wait_for_tick(self) -> bool:
        """Until it is time to `advance`. While the world is paused, this returns False after a short wait."""

    def placement(self) -> Placement:
        """The robot's true one."""

    def velocity(self) -> Velocity: ...

    def contact(self) -> str | None:
        """What the robot touches besides the floor: "a wall", "obstacle 2", or None."""

    def new_imu_readings(self) -> list[tuple[float, ImuReading]]:
        """With their times, since the last call."""

    def link_states(self) -> LinkStates | None:
        """None where the engine does not name the world's parts."""

    def reset(self, clock: bool) -> None:
        """Put the robot back at its start, and with `clock` the time back to zero."""

    def pause(self, paused: bool) -> None: ...

    def close(self) -> None: ...


def is_due(rate: float, before: float, now: float) -> bool:
    """Whether a period of this many hertz has begun between two times."""
    return int(now * rate + 1e-6) != int(before * rate + 1e-6)
