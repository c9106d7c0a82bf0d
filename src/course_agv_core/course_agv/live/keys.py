"""Driving by hand. The page repeats which keys are down, and the robot stops as soon as that ceases."""

from __future__ import annotations

from typing import NamedTuple

from course_agv.geometry import Velocity
from course_agv.settings.hardware import RobotSettings

_TIMEOUT = 0.4  # wall seconds; the page repeats its keys ten times a second
_SHARE = 0.6  # of the robot's top speed and turn rate


class _Pressed(NamedTuple):
    tab: object
    time: float
    ahead: float
    left: float


class Keys:
    """The tab that pressed a key last is the one that drives."""

    def __init__(self) -> None:
        self._pressed: _Pressed | None = None

    def press(self, tab: object, now: float, ahead: float, left: float) -> None:
        if ahead or left:
            self._pressed = _Pressed(tab, now, ahead, left)
        else:
            self.release(tab)

    def release(self, tab: object) -> None:
        if self._pressed and self._pressed.tab is tab:
            self._pressed = None

    def velocity(self, now: float, robot: RobotSettings) -> Velocity | None:
        """None while no key is down."""
        pressed = self._pressed
        if pressed is None or now - pressed.time > _TIMEOUT:
            return None
        return Velocity(_SHARE * robot.max_speed * pressed.ahead, _SHARE * robot.max_turn_rate * pressed.left)
