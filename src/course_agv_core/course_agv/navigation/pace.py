"""Slowing a desired velocity to what the robot may do just now, so that the safety filter seldom has to brake."""

from __future__ import annotations

import logging
import math

from course_agv.control.safety import SafetyFilter
from course_agv.geometry import Velocity

log = logging.getLogger(__name__)

GENTLE_BRAKING = 0.7  # the share of the robot's braking with which it slows down for a speed limit
_CRAWL = Velocity(0.1, 0.3)  # against wheels that do not turn, so that the robot does not leap when they come free
_SURE = 0.03  # seconds of uncertainty in the drive's delay


class Pace:
    def __init__(self) -> None:
        self._said = False
        self.is_among_people = False  # whether the protective field has slowed the last velocity

    def limited(
        self, desired: Velocity, safety: SafetyFilter, stalled: bool, speed_limit: float | None, delay: float
    ) -> Velocity:
        """Along the same curve. A direction that is forbidden outright leaves only the turn.

        `delay` is the jerk limit's, in seconds.
        """
        robot, (v, w) = safety.settings.robot, desired
        (backwards, forwards), within_sight = safety.speed_limits(), safety.speed_within_sight()
        if within_sight < robot.max_speed and safety.uncertainty < _SURE and not self._said:
            self._said = True
            log.warning(
                "to stop within the laser's range, the robot drives at %.2f m/s and not robot.max_speed", within_sight
            )
        in_zones = safety.speed_in_zones(desired, 2 * delay, GENTLE_BRAKING)
        top = min(forwards if v > 0 else backwards, within_sight, in_zones, speed_limit or math.inf)
        if abs(v) > top:
            v, w = v * top / abs(v), w * (top / abs(v) or 1.0)
        excess = max(abs(v) / _CRAWL.v, abs(w) / _CRAWL.w, 1.0) if stalled else 1.0
        share = safety.share_among_people(Velocity(v / excess, w / excess), delay)
        self.is_among_people = share < 1
        return Velocity(share * v / excess, share * w / excess)
