"""What a lane asks of the follower: to stay near the path, to go forwards, and to keep the speed limit."""

from __future__ import annotations

import math

from course_agv.control.interface import Situation
from course_agv.control.safety import SafetyFilter
from course_agv.control.speed_zones import speed_along_a_path
from course_agv.control.sweep import arc_poses
from course_agv.control.tracking import speed_limit
from course_agv.geometry import Velocity
from course_agv.navigation.pace import GENTLE_BRAKING
from course_agv.navigation.progress import Progress
from course_agv.planning.path import Path
from course_agv.settings import Settings

_ON_THE_LINE = 0.02  # metres that the robot may always be from its path
_LOOK_AHEAD, _LEAST_LOOK = 0.6, 0.15  # seconds and metres
_ACROSS = 1.0  # radians to the path, beyond which the robot may only turn towards it


def is_on_a_lane(progress: Progress) -> bool:
    return progress.path.leeway_at(progress.travelled) < math.inf


def keeps_to_the_lane(
    desired: Velocity, situation: Situation, progress: Progress, may_swerve: bool, settings: Settings
) -> bool:
    """Whether the robot is still near its path, or nearer than now, after driving a little along this arc.

    Controllers cut corners or hesitate at them, so in a curve only a swerve is left to them.
    """
    (v, w), (ahead, left) = desired, situation.path[:4][-1] - situation.path[0]
    is_in_a_curve = speed_limit(progress.line, progress.along, settings.robot) < settings.robot.max_speed
    if v < 0 or abs(math.atan2(left, ahead)) > _ACROSS or (is_in_a_curve and not may_swerve):
        return False
    allowed = max(progress.path.leeway_at(progress.travelled) * may_swerve, _ON_THE_LINE)
    speed = max(v, situation.velocity.v)
    distance = max(speed * _LOOK_AHEAD, speed**2 / (2 * settings.robot.braking), _LEAST_LOOK)
    turn = min(max(w / (v + 1e-9) * distance, -_ACROSS), _ACROSS)
    x, y, _ = arc_poses(float(distance), float(turn), 0.0)[-1].tolist()
    return Path(situation.path).project(x, y)[1] <= max(allowed, progress.off / 2)


def lane_speed_limit(progress: Progress, safety: SafetyFilter, delay: float) -> float:
    """From which the robot can slow down for the lanes and curves ahead. `delay` is the jerk limit's, in seconds."""
    path, robot = progress.path, safety.settings.robot
    if path.lane_rules is None:
        return math.inf
    seconds, braking = safety.response_time + 2 * delay, robot.braking * GENTLE_BRAKING
    limits, along = path.lane_rules.speed_limits, progress.travelled
    allowed = speed_along_a_path(limits, path.lengths, along, robot.footprint, seconds, braking)
    if is_on_a_lane(progress) and not progress.in_manoeuvre:
        return min(allowed, speed_limit(progress.line, progress.along, robot))
    return allowed
