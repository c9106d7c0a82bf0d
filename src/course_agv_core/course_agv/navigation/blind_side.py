"""Moving with a laser that does not see all round: first get a view of the ground that the robot is to sweep."""

from __future__ import annotations

import logging
import math

from course_agv.control.safety import SafetyFilter
from course_agv.control.tracking import turn_by
from course_agv.geometry import STOP, Pose, Velocity, wrap

log = logging.getLogger(__name__)

_SPEED = 0.3  # m/s
_STEP = 0.05  # metres
_LEAST_TURN = 0.3  # radians that must be possible for a turn to be worth beginning
_SOME_TURN, _PATIENCE = 0.02, 1.5  # radians that a robot must turn in so many seconds, to go on looking round


class BlindSide:
    """A turn swings the robot's sides over ground beside and behind it, which at its start it has never seen.

    So it pulls ahead, on to ground that it has seen. Where that is barred, one that can turn on the spot looks round.
    """

    def __init__(self) -> None:
        self._from: Pose | None = None
        self._looked_from: Pose | None = None
        self._look_left = 0.0  # radians
        self._left_before, self._cycles_at_rest, self._may_turn_back = math.inf, 0, False
        self._said = False

    @property
    def is_looking_round(self) -> bool:
        return self._look_left != 0

    def begin(self, pose: Pose) -> None:
        """The safety filter has refused a command for unseen ground alone."""
        self._from = self._from or pose

    def instead_of(self, desired: Velocity, turn: float, safety: SafetyFilter) -> Velocity | None:
        """The velocity to take until the robot can `turn` by so many radians; None once the desired one is allowed."""
        if self._looked_from and self.is_looking_round:
            return self._look_round(self._looked_from, safety)
        if self._from is None:
            return None
        footprint, turn = safety.settings.robot.footprint, math.copysign(max(abs(turn), _LEAST_TURN), desired.w or turn)
        # By then, all that a turn on the spot can sweep has been ahead of the laser.
        laser_x = min(each.scan.mount.x for each in safety.sight.sightings)
        far_enough = safety.pose.distance(self._from) > laser_x + footprint.radius + _STEP
        if not (far_enough or desired == STOP or safety.is_seen(0.0, turn)):
            if safety.is_free(_STEP, 0.0) and safety.is_clear(footprint.radius - footprint.nose + 2 * _STEP, 0.0):
                return Velocity(_SPEED, 0.0)
            if not self._said and not safety.is_seen(0.0, math.copysign(_LEAST_TURN, turn)):
                self._said = True
                log.warning(
                    "the robot would have to move over floor that its laser has not seen; see safety.start_room"
                )
        has_looked = self._looked_from is not None and safety.pose.distance(self._looked_from) <= _STEP
        if desired.v > 0 and not has_looked and not safety.is_seen(_STEP, 0.0):
            self._looked_from, self._look_left = safety.pose, math.copysign(math.tau, turn)
            self._left_before, self._may_turn_back = math.inf, True
        self._from = None
        return None

    def _look_round(self, start: Pose, safety: SafetyFilter) -> Velocity | None:
        """A body that is not centred on the axle can turn only a little at a time. The safety filter sets the pace."""
        self._look_left += wrap(start.yaw - safety.pose.yaw - self._look_left)
        left, self._cycles_at_rest = self._look_left, self._cycles_at_rest + 1
        if abs(left) < self._left_before - _SOME_TURN:
            self._left_before, self._cycles_at_rest = abs(left), 0
        is_turning = self._cycles_at_rest < _PATIENCE * safety.settings.controller.rate
        if abs(left) > _LEAST_TURN and is_turning and safety.is_clear(0.0, left):
            return turn_by(left, safety.settings.robot)
        if not is_turning and self._may_turn_back:  # back to its first heading, and then all the way round
            self._look_left, self._left_before = left - math.copysign(2 * math.tau, left), math.inf
            self._may_turn_back = False
            return STOP
        self._look_left, self._from = 0.0, None
        return None
