"""Noticing a robot that keeps moving, and keeps coming back to the same places."""

from __future__ import annotations

import math
from collections import defaultdict

from course_agv.control.protective_field import crawl_speed
from course_agv.geometry import Pose
from course_agv.maps.site.site import Site
from course_agv.navigation.recovery import longest_rest
from course_agv.settings import Settings
from course_agv.settings.derived import derived

_PASSES = 4  # through one square, that a route may need


class CirclingWatch:
    """For one goal. It adds up the time that the robot spends in each square of side navigation.recovery_radius."""

    def __init__(self, now: float) -> None:
        self._seconds: dict[tuple[int, int], float] = defaultdict(float)
        self._time = now
        self.has_noticed = False

    def update(self, now: float, pose: Pose, weight: float, settings: Settings) -> None:
        """Time counts by `weight`: 0 while the robot waits, and below 1 under a very low speed limit."""
        side, seconds, self._time = settings.navigation.recovery_radius, now - self._time, now
        if weight:
            square = math.floor(pose.x / side), math.floor(pose.y / side)
            self._seconds[square] += weight * min(max(seconds, 0.0), 1.0)
            self.has_noticed = self._seconds[square] > _longest_stay(settings)


def weight_on(site: Site, settings: Settings) -> float:
    """Of the time that the robot drives: below 1 if the site has a speed limit that is slower than a crawl."""
    limits = [*(area.limit for area in site.slow_areas), *(lane.limit for lane in site.lanes)]
    return min([1.0, *(limit.for_robot(settings.robot.max_speed) / crawl_speed(settings) for limit in limits)])


@derived
def _longest_stay(settings: Settings) -> float:
    """Time for all recoveries, and for a few passes and a full turn at the slowest speed that the settings call for."""
    robot, options = settings.robot, settings.navigation
    slowest = min(robot.max_speed, options.speed_limit or math.inf, crawl_speed(settings))
    return longest_rest(settings) + (_PASSES * options.recovery_radius + math.tau * robot.footprint.swing) / slowest
