"""The faults of a real robot, put between an ideal simulator and the stack. Each does nothing while it is off."""

from __future__ import annotations

import math
from collections import deque
from typing import Generic, Iterator, Sequence, TypeVar

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Pose
from course_agv.settings import Settings
from course_agv.settings.faults import FaultSettings

Thing = TypeVar("Thing")
_SLIP_LENGTH = 0.2  # metres that a wheel rolls before its slip changes
_INSTANT = 1e-9  # seconds
_STALL_TIME, _SPIKE_TIME = (0.3, 2.0), (0.02, 0.2)  # seconds
_SPIKE_POWERS = 0.0, 6.0  # of ten, in metres


def check_gazebo_can_have(faults: FaultSettings) -> None:
    if faults.sweep:
        raise InputError("faults.sweep: Gazebo measures all beams at the same time; switch it off, or use sim:=mujoco")


class DelayLine(Generic[Thing]):
    """Things come out in the order in which they went in, none before its time."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, Thing]] = deque()

    def put(self, thing: Thing, due: float) -> None:
        self._waiting.append((due, thing))

    def take(self, now: float) -> Iterator[Thing]:
        while self._waiting and self._waiting[0][0] <= now + _INSTANT:
            yield self._waiting.popleft()[1]


class Motors:
    """They hear of a command late, and follow it with a first-order lag."""

    def __init__(self, faults: FaultSettings) -> None:
        self._faults = faults
        self._commands: DelayLine[tuple[float, float]] = DelayLine()
        self._heard = self._speeds = (0.0, 0.0)

    def step(self, command: tuple[float, float], now: float, dt: float) -> tuple[float, float]:
        """The left and right wheel's speeds for the next `dt` seconds."""
        if not (self._faults.command_delay or self._faults.motor_lag):
            return command
        self._commands.put(command, now + self._faults.command_delay)
        for heard in self._commands.take(now):
            self._heard = heard
        left_over = math.exp(-dt / self._faults.motor_lag) if self._faults.motor_lag else 0.0
        left, right = (heard + left_over * (speed - heard) for heard, speed in zip(self._heard, self._speeds))
        self._speeds = left, right
        return left, right


class Encoders:
    """They count at the wrong scale, and count the wheels' slip too."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._faults, self._rng = settings.faults, rng
        self._slip_angle = _SLIP_LENGTH / settings.robot.wheel_radius
        self._last = self._errors = (0.0, 0.0)
        self.gains = (1.0, 1.0)  # each wheel's counted turn over its true one, just now
        self._rolled: float | None = None  # radians, since the gains were drawn

    def count(self, angles: Sequence[float]) -> tuple[float, float]:
        """The left and right wheel's angles as read, from the true ones."""
        (left, right), faults = angles, self._faults
        if not (faults.odometry_scale or faults.slip):
            return left, right
        if self._rolled is None or self._rolled > self._slip_angle:
            one, other = ((1 + faults.odometry_scale) * (1 + self._rng.exponential(faults.slip, 2))).tolist()
            self.gains, self._rolled = (one, other), 0.0
        turns, self._last = (left - self._last[0], right - self._last[1]), (left, right)
        self._rolled += max(abs(turns[0]), abs(turns[1]))
        self._errors = (
            self._errors[0] + turns[0] * (self.gains[0] - 1),
            self._errors[1] + turns[1] * (self.gains[1] - 1),
        )
        return left + self._errors[0], right + self._errors[1]


class OdometryGlitches:
    """What a base's driver does to its pose, at random times: it stalls, restarts at zero, or sends a wild one."""

    def __init__(self, faults: FaultSettings, rng: np.random.Generator) -> None:
        self._rates = np.array((faults.odometry_stalls, faults.odometry_restarts, faults.odometry_spikes)) / 60
        self._rng, self._frame = rng, ORIGIN
        self._wrong, self._wrong_until = ORIGIN, -math.inf  # the pose that is sent in place of the right one
        self._next_at: float | None = None if self._rates.any() else math.inf

    def reported(self, now: float, pose: Pose) -> Pose:
        if self._next_at is None or now >= self._next_at:
            if self._next_at is not None:
                self._begin(now, pose)
            self._next_at = max(now, self._wrong_until) + self._rng.exponential(1 / self._rates.sum())
        if now < self._wrong_until:
            return self._wrong
        return pose if self._frame is ORIGIN else self._frame.compose(pose)

    def _begin(self, now: float, pose: Pose) -> None:
        rng, here = self._rng, self._frame.compose(pose)
        kind = rng.choice(("stall", "restart", "spike"), p=self._rates / self._rates.sum())
        if kind == "stall":
            self._wrong, self._wrong_until = here, now + rng.uniform(*_STALL_TIME)
        elif kind == "restart":
            self._frame = pose.inverse()
        else:
            away = Pose(yaw=rng.uniform(0, math.tau)).compose(Pose(10 ** rng.uniform(*_SPIKE_POWERS)))
            self._wrong, self._wrong_until = here.compose(away), now + rng.uniform(*_SPIKE_TIME)


class ScanDelivery(DelayLine[Thing]):
    """Scans arrive late, unevenly, or not at all."""

    def __init__(self, faults: FaultSettings, rng: np.random.Generator) -> None:
        super().__init__()
        self._faults, self._rng = faults, rng

    def send(self, scan: Thing, laser: int, now: float) -> None:
        has_failed = laser == self._faults.failing_laser and now >= self._faults.laser_fails_at
        if not has_failed and self._rng.random() >= self._faults.dropped_scans:
            self.put(scan, now + self._faults.scan_latency + self._rng.uniform(0, self._faults.scan_jitter))


def as_written(ranges: np.ndarray, range_max: float, faults: FaultSettings) -> np.ndarray:
    """A laser that does not write +inf for nothing does not write -inf for too close either, but 0 or NaN."""
    if faults.hides_too_close:
        ranges = np.abs(ranges)
    if faults.no_return == "inf":
        return ranges
    nothing = range_max if faults.no_return == "range_max" else float(faults.no_return)
    return np.nan_to_num(ranges, posinf=nothing, neginf=math.nan if faults.no_return == "nan" else 0.0)
