"""Settings that describe the machine. Their defaults are the numbers in the robot's description."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import yaml

from course_agv.errors import InputError
from course_agv.footprint import Footprint
from course_agv.geometry import Pose, wrap
from course_agv.resources import URDF
from course_agv.settings.option import option

_DESCRIPTION = yaml.safe_load((URDF / "robot.yaml").read_text(encoding="utf-8"))
_ROBOT, _LASER, _IMU = _DESCRIPTION["robot"], _DESCRIPTION["laser"], _DESCRIPTION["imu"]
_LEAST_ACCEL = 0.05  # m/s²


@dataclass(frozen=True)
class RobotSettings:
    length: float = option(_ROBOT["length"], "Total length of the robot", "m", 0.1, 3.0)
    width: float = option(_ROBOT["width"], "Total width, including the wheels", "m", 0.1, 3.0)
    body_offset: float = option(
        _ROBOT["body_offset"], "Distance of the body's centre in front of the axle", "m", -1.5, 1.5
    )
    corner_radius: float = option(
        _ROBOT["corner_radius"], "Radius of the body's corners; half the width gives a round robot", "m", 0.0, 1.5
    )
    wheel_radius: float = option(_ROBOT["wheel_radius"], "Radius of a driven wheel", "m", 0.02, 0.25)
    wheel_width: float = option(
        _ROBOT["wheel_width"],
        "Width of a wheel; the distance between the wheels is robot.width minus this",
        "m",
        0.005,
        0.3,
    )
    max_speed: float = option(_ROBOT["max_speed"], "Maximum speed", "m/s", 0.02, 5.0)
    max_turn_rate: float = option(_ROBOT["max_turn_rate"], "Maximum turn rate", "rad/s", 0.1, 10.0)
    max_accel: float = option(_ROBOT["max_accel"], "Maximum acceleration", "m/s²", _LEAST_ACCEL, 6.0)
    max_brake: float = option(0.0, "Maximum deceleration; 0 means the same as max_accel", "m/s²", 0.0, 6.0)
    max_lateral_accel: float = option(
        0.0, "Maximum of speed × turn rate, in curves; 0 means no limit", "m/s²", 0.0, 10.0
    )
    max_turn_accel: float = option(_ROBOT["max_turn_accel"], "Maximum angular acceleration", "rad/s²", 0.1, 30.0)

    def __post_init__(self) -> None:
        if self.width <= 2 * self.wheel_width:
            raise InputError("robot.width: must be more than twice robot.wheel_width")
        if abs(self.body_offset) >= self.length / 2:
            raise InputError("robot.body_offset: must be less than half of robot.length, so that the axle is under it")
        if self.corner_radius > self.inscribed_radius + 1e-9:
            raise InputError("robot.corner_radius: must be at most half of robot.length and of robot.width")
        for key in ("max_brake", "max_lateral_accel"):
            if 0 < getattr(self, key) < _LEAST_ACCEL:
                raise InputError(f"robot.{key}: must be 0, or at least {_LEAST_ACCEL}")

    @cached_property
    def braking(self) -> float:
        """In m/s²."""
        return self.max_brake or self.max_accel

    def speed_change(self, speed: float, target: float) -> float:
        """The limit in m/s², on the way from this speed to that one."""
        return self.braking if speed * (target - speed) < 0 else self.max_accel

    @cached_property
    def footprint(self) -> Footprint:
        return Footprint(*self.half_size, self.body_offset, self.corner_radius)

    @cached_property
    def track(self) -> float:
        return self.width - self.wheel_width

    @property
    def inscribed_radius(self) -> float:
        return min(self.length, self.width) / 2

    @cached_property
    def circumscribed_radius(self) -> float:
        """About the middle of the axle."""
        return self.footprint.radius

    @property
    def half_size(self) -> tuple[float, float]:
        return self.length / 2, self.width / 2


@dataclass(frozen=True)
class AnyLaser:
    """What is set for each laser."""

    beams: int = option(_LASER["beams"], "Number of beams in a scan", "", 4, 4000)
    rate: float = option(_LASER["rate"], "Scans per second", "Hz", 1.0, 50.0)
    range: float = option(_LASER["range"], "Longest distance that the laser measures", "m", 1.0, 100.0)
    min_range: float = option(_LASER["min_range"], "Shortest distance that the laser measures", "m", 0.01, 0.5)
    fov_deg: float = option(
        _LASER["fov_deg"], "Field of view, centred on the laser's forward direction", "°", 30.0, 360.0
    )
    noise: float = option(_LASER["noise"], "Standard deviation of a simulated range", "m", 0.0, 0.2)
    x: float = option(_LASER["x"], "Position of the simulated laser in front of the axle", "m", -3.0, 3.0)
    y: float = option(_LASER["y"], "Position of the simulated laser to the left of the robot's middle", "m", -1.5, 1.5)
    yaw_deg: float = option(
        _LASER["yaw_deg"],
        "Direction of the simulated laser, counter-clockwise from the robot's heading",
        "°",
        -180.0,
        180.0,
    )
    upside_down: bool = option(_LASER["upside_down"], "The laser is mounted upside down, so it scans clockwise")
    beam_order: str = option(
        "auto",
        "Whether a scan lists its beams in the order of measurement; auto detects it",
        choices=("auto", "forward", "reversed"),
    )
    stamp: str = option(
        "auto",
        "Whether a scan's timestamp is that of its start or its end; auto detects it",
        choices=("auto", "start", "middle", "end"),
    )

    @cached_property
    def mount(self) -> Pose:
        """For simulators. The stack takes it from each scan, as tf gives it."""
        return Pose(self.x, self.y, math.radians(self.yaw_deg))

    @cached_property
    def reach(self) -> float:
        """Metres from the laser within which a surface can give a simulated point, with six deviations of noise."""
        return self.range + 6 * self.noise

    @cached_property
    def angle_min(self) -> float:
        return -math.radians(self.fov_deg) / 2

    @cached_property
    def angle_step(self) -> float:
        """A full circle does not repeat its first beam."""
        return math.radians(self.fov_deg) / (self.beams if self.fov_deg == 360 else self.beams - 1)

    def has_in_view(self, x: float, y: float) -> bool:
        """Whether its beams go towards this place in the robot's frame."""
        return abs(wrap(math.atan2(y - self.y, x - self.x) - self.mount.yaw)) <= -self.angle_min


@dataclass(frozen=True)
class LaserSettings(AnyLaser):
    gpu: bool = option(False, "In Gazebo, simulate all lasers on the GPU; needs a display")


@dataclass(frozen=True)
class FurtherLaserSettings(AnyLaser):
    enabled: bool = option(False, "The robot has this laser; setting any of its other keys also switches it on")


@dataclass(frozen=True)
class ImuSettings:
    rate: float = option(_IMU["rate"], "Measurements per second", "Hz", 10.0, 100.0)
    gyro_noise: float = option(_IMU["gyro_noise"], "Standard deviation of the simulated gyroscope", "rad/s", 0.0, 0.5)
    gyro_bias: float = option(_IMU["gyro_bias"], "Constant error of the simulated gyroscope", "rad/s", 0.0, 0.1)
