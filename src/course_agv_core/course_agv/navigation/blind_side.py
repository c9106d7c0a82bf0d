"""Turning with a laser that does not see all round: first drive on to ground that it has seen."""

from __future__ import annotations

import logging
import math

from course_agv.control.safety import SafetyFilter
from course_agv.geometry import Pose, Velocity

log = logging.getLogger(__name__)

_SPEED = 0.3  # m/s
_STEP = 0.05  # metres
_LEAST_TURN = 0.3  # radians that must be possible for a turn to be worth beginning


class PullAhead:
    """A turn swings the robot's sides over ground beside and behind it, which at its start it has never seen."""

    def __init__(self) -> None:
        self._from: Pose | None = None
        self._said = False

    def begin(self, pose: Pose) -> None:
        """The safety filter has refused a command for unseen ground alone."""
        self._from = self._from or pose

    def instead_of(self, wish: Velocity, turn: float, safety: SafetyFilter) -> Velocity | None:
        """The velocity to take until the robot can `turn` by so many radians; None once the wish may have its way."""
        if self._from is None:
            return None
        footprint, turn = safety.settings.robot.footprint, math.copysign(max(abs(turn), _LEAST_TURN), wish.w or turn)
        # By then, all that a turn on the spot can sweep has been ahead of the laser.
        far_enough = safety.pose.distance(self._from) > safety.scan.mount.x + footprint.radius + _STEP
        if not (far_enough or wish == Velocity() or safety.is_seen(0.0, turn)):
            if safety.is_free(_STEP, 0.0) and safety.is_clear(footprint.radius - footprint.nose + 2 * _STEP, 0.0):
                return Velocity(_SPEED, 0.0)
            if not self._said and not safety.is_seen(0.0, math.copysign(_LEAST_TURN, turn)):
                self._said = True
                log.warning("the robot would have to sweep ground that its laser has not seen; see safety.start_room")
        self._from = None
        return None
