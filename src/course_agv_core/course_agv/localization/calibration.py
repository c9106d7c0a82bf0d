"""Learning how good the odometry and the laser are, by comparing them with the tracked pose.

The settings allow for poor ones. With so much noise a good odometry would lose its place in a few blind metres, and a
good laser would not notice that a thing has been moved a little.
"""

from __future__ import annotations

import math
from typing import Callable

from course_agv.geometry import Pose, wrap
from course_agv.localization.motion import OdometryMotion

_STRETCH = 0.8  # metres and radians of motion between two comparisons
_CAUTION = 2.0  # times the errors seen; most of them repeat, and so add up faster than noise does
_LEAST_SHARE = 0.15  # of the settings' noise
_FIRST_SHARE = 0.5  # before any comparison
_SLIDE = 0.15  # a robot that turns on the spot hardly moves
_MEMORY = 15  # comparisons
_MEDIANS = 2.5  # the hit noise, in median misses; for a bell curve it would be 1.5, but misses have a longer tail
_FINEST = 0.25  # of the settings' hit noise
_SCAN_MEMORY = 30  # scans


class LearnedNoise:
    def __init__(self, most: float) -> None:
        self._most, self._variance, self._count = most, 0.0, 0

    def add(self, error: float, amount: float) -> None:
        self._count += 1
        self._variance += (error * error / amount - self._variance) / min(self._count, _MEMORY)

    @property
    def value(self) -> float:
        """It moves from a prior to what was seen, as comparisons come in."""
        seen = min(max(_CAUTION * math.sqrt(self._variance), _LEAST_SHARE * self._most), self._most)
        return float(seen ** (self._count / (self._count + 1)) * (_FIRST_SHARE * self._most) ** (1 / (self._count + 1)))


class LearnedHitNoise:
    def __init__(self, most: float) -> None:
        self._most, self._count, self.value = most, 1, _FIRST_SHARE * most

    def add(self, median_miss: float) -> None:
        seen, self._count = min(max(_MEDIANS * median_miss, _FINEST * self._most), self._most), self._count + 1
        self.value += (seen - self.value) / min(self._count, _SCAN_MEMORY)


class Calibration:
    def __init__(self, move_noise: float, turn_noise: float) -> None:
        self._move, self._turn = LearnedNoise(move_noise), LearnedNoise(turn_noise)
        self.interrupt()

    @property
    def motion(self) -> OdometryMotion:
        return OdometryMotion(self._move.value, self._turn.value, _SLIDE)

    def interrupt(self) -> None:
        """The pose was not measured, or has jumped."""
        self._predicted: Pose | None = None
        self._amount, self._was_fixed = 0.0, False

    def compare(self, motion: Pose, pose: Pose, is_fixed: Callable[[], bool]) -> None:
        """`is_fixed` says whether the scan tells the position too. In a corridor it tells only the heading."""
        self._predicted = self._predicted and self._predicted.compose(motion)
        self._amount += math.hypot(motion.x, motion.y) + abs(motion.yaw)
        if self._predicted and self._amount < _STRETCH:
            return
        fixed = is_fixed()
        if self._predicted:
            self._turn.add(wrap(pose.yaw - self._predicted.yaw), self._amount)
            if fixed and self._was_fixed:
                self._move.add(pose.distance(self._predicted), self._amount)
        self._predicted, self._amount, self._was_fixed = pose, 0.0, fixed
