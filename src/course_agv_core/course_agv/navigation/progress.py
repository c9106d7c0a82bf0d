"""Where the robot is along its path, leg by leg."""

from __future__ import annotations

import math

import numpy as np

from course_agv.control.sweep import Momentum
from course_agv.geometry import Pose, Velocity, wrap
from course_agv.planning.legs import FORWARD, METRES_A_RADIAN, TURN, Leg, legs_of
from course_agv.planning.path import Path

LEG_DONE = 0.008  # metres or radians
_LAST_COMMAND = 0.1  # seconds for which one is taken to act
_WINDOW = 0.5  # metres that the robot's place on a leg can move in one cycle
_JOINING = 0.3  # metres: a new path is joined at its first leg that is no further than the nearest and this


class Progress:
    def __init__(self, path: Path) -> None:
        self.path, self._legs = path, legs_of(path)
        self._number = -1
        self._line: Leg | None = None
        self.along = self.off = 0.0  # metres: on this leg, and from it
        self.turn_left = 0.0  # radians, on a leg that is a turn on the spot

    @property
    def leg(self) -> Leg:
        return self._legs[self._number]

    @property
    def line(self) -> Leg:
        """The present leg with a heading at every point, so that it can be driven as a manoeuvre is."""
        if self._line is None:
            path = self.leg.path
            directions = np.unwrap(Path(path.points).headings)
            tangents = wrap((directions + np.append(directions[:1], directions[:-1])) / 2)
            self._line = Leg(FORWARD, Path(path.points, None, tangents))
        return self._line

    @property
    def is_last_leg(self) -> bool:
        return self._number == len(self._legs) - 1

    @property
    def in_manoeuvre(self) -> bool:
        path = self.leg.path
        if path.yaws is None or self._number < 0:
            return False
        step = min(max(int(np.searchsorted(path.lengths, self.along)), 1), len(path.yaws) - 1)
        return bool(np.isfinite(path.yaws[max(step - 1, 0) : step + 1]).all())

    @property
    def travelled(self) -> float:
        """Metres along the whole path."""
        return self._before + self.along

    @property
    def to_go(self) -> float:
        """Metres, with turns on the spot counted as some."""
        return self.leg.path.length - self.along + METRES_A_RADIAN * abs(self.turn_left) + self._after

    def has_ended_leg(self, command: Velocity, momentum: Momentum) -> bool:
        """Whether the next one may begin: the motors, too, must have nearly stopped, or the two would blend."""
        if self.is_last_leg or max(self.leg.path.length - self.along, abs(self.turn_left)) > LEG_DONE:
            return False
        (v, w), lag = momentum.velocity, momentum.lag
        return max(abs(v) * lag, abs(w) * lag, max(map(abs, command)) * _LAST_COMMAND) < LEG_DONE

    def update(self, pose: Pose) -> None:
        if self._number < 0:
            offs = np.array([leg.path.project(pose.x, pose.y)[1] for leg in self._legs])
            self._begin(int(np.argmax(offs <= offs.min() + _JOINING)), pose)
        else:
            self.along, self.off = self.leg.path.project(pose.x, pose.y, self.along - _WINDOW, self.along + _WINDOW)
        if self.leg.gear == TURN:
            self.turn_left += wrap(float(_yaws(self.leg)[-1]) - pose.yaw - self.turn_left)

    def next_leg(self, pose: Pose) -> None:
        self._begin(self._number + 1, pose, _WINDOW)
        self.update(pose)

    def _begin(self, number: int, pose: Pose, within: float = math.inf) -> None:
        self._number, self._line = number, None
        self.along, self.off = self.leg.path.project(pose.x, pose.y, 0.0, within)
        self.turn_left = _turn_of(self.leg)
        self._before = sum(leg.path.length for leg in self._legs[:number])
        self._after = sum(leg.path.length + METRES_A_RADIAN * abs(_turn_of(leg)) for leg in self._legs[number + 1 :])


def _yaws(leg: Leg) -> np.ndarray:
    assert leg.path.yaws is not None
    return leg.path.yaws


def _turn_of(leg: Leg) -> float:
    return float(wrap(np.diff(_yaws(leg))).sum()) if leg.gear == TURN else 0.0
