"""Limits on acceleration and jerk, between a controller's desired velocity and the command."""

from __future__ import annotations

import math

from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings


class Smoother:
    def __init__(self) -> None:
        self.velocity = STOP  # the last command
        self._accel = (0.0, 0.0)

    def towards(self, target: Velocity, settings: Settings, urgent: bool = False) -> Velocity:
        """The next command on the way to `target`, with any jerk if it is `urgent`. Tell `accept` what was sent."""
        robot, dt, (v, w), accel = settings.robot, 1 / settings.controller.rate, self.velocity, self._accel
        ramp = min(settings.safety.ramp_time, dt / 2) if urgent else settings.safety.ramp_time
        return Velocity(
            _step(v, target.v, accel[0], robot.max_accel, dt, ramp),
            _step(w, target.w, accel[1], robot.max_turn_accel, dt, ramp),
        )

    def accept(self, command: Velocity, settings: Settings) -> None:
        rate = settings.controller.rate
        self._accel = ((command.v - self.velocity.v) * rate, (command.w - self.velocity.w) * rate)
        self.velocity = command


def _step(value: float, target: float, accel: float, max_accel: float, dt: float, ramp: float) -> float:
    error, change = target - value, max_accel / ramp * dt
    # The largest acceleration that can still be eased off, one `change` a step, before the target.
    easing = math.sqrt(change**2 / 4 + 2 * change * abs(error) / dt) - change / 2
    wanted = math.copysign(min(max_accel, easing, abs(error) / dt), error)
    new = value + dt * min(max(wanted, accel - change), accel + change)
    if new * value < 0 <= target * value:
        return 0.0  # hard braking ends at rest, and does not swing on into reverse
    return target if abs(target - new) < 1e-9 else new
