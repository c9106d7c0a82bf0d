"""Directives between the two planner nodes, on `course_agv/directive`.

A third-party node on either side knows nothing of those. `third_party.py` has the topics that serve it.
"""

from __future__ import annotations

import math
import threading
import time
from typing import Any

import numpy as np
import rospy

from course_agv.errors import InputError
from course_agv.geometry import all_finite
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.state import FollowerState
from course_agv.planning.path import LaneRules, Path
from course_agv.settings.planning import GoalSettings
from course_agv_ros.node import until_shutdown
from course_agv_ros.third_party import PlainTopics

DirectiveMessage = Any  # course_agv_nav/Directive; that package depends on this one, so its nodes pass the class in
TOPIC = "course_agv/directive"
_REPEAT_EVERY = 0.05  # wall seconds
_NEVER = -1.0


class DirectivePublisher:
    """The repeats come from a thread of their own, so that a long search does not look like a dead node."""

    def __init__(self, kind: Any, frame: str) -> None:
        self._publisher = rospy.Publisher(TOPIC, kind, queue_size=5, latch=True, tcp_nodelay=True)
        self._plain, self._lock = PlainTopics(frame), threading.Lock()
        self.directive, self.path_stamp = Directive(), rospy.Time()
        self._message = message_from(kind, self.directive, 0, self.path_stamp)
        threading.Thread(target=self._repeat, daemon=True).start()

    def send(self, directive: Directive) -> None:
        """Unless it is the same as the last."""
        if directive == self.directive:
            return
        with self._lock:
            before, self.directive = self.directive, directive
            if directive.path is not before.path:
                self.path_stamp = rospy.Time.now()
            self._message = message_from(type(self._message), directive, self._message.number + 1, self.path_stamp)
            self._publisher.publish(self._message)
        self._plain.tell_change(before, directive, self.path_stamp)

    @until_shutdown()
    def _repeat(self) -> None:
        while not rospy.is_shutdown():
            with self._lock:
                self._publisher.publish(self._message)
            self._plain.repeat(self.directive)
            time.sleep(_REPEAT_EVERY)


def directive_from(message: DirectiveMessage, path: Path | None) -> Directive:
    """Raises InputError."""
    tolerances, limit = (message.tolerance, message.yaw_tolerance), message.speed_limit
    if not (
        all(0 < each < math.inf for each in tolerances)
        and limit >= 0
        and all_finite(message.cleared_at, message.zone_margin)
    ):
        raise InputError("its tolerances, speed limit or time are not valid")
    try:
        mode, recovery = Mode(message.mode), FollowerState(message.recovery) if message.recovery else None
    except ValueError as error:
        raise InputError(str(error)) from None
    cleared_at = None if message.cleared_at == _NEVER else message.cleared_at
    path = None if mode in (Mode.STOP, Mode.WAIT) else path
    site = message.station, message.zone_margin if message.leaves_a_zone else None
    return Directive(
        mode, path, GoalSettings(*tolerances), limit or None, message.allow_unknown, recovery, cleared_at, *site
    )


def path_in(message: DirectiveMessage) -> Path | None:
    """Raises InputError."""
    count, rules = len(message.x), LaneRules(np.array(message.speed_limits), np.array(message.leeway))
    if len(message.y) != count or len(message.yaw) not in (0, count) or set(map(len, rules)) not in ({0}, {count}):
        raise InputError("its path has lists of different lengths")
    points, yaws = np.column_stack((message.x, message.y)), np.array(message.yaw)
    if not np.isfinite(points).all() or np.isinf([*yaws, message.end_yaw]).any():
        raise InputError("its path is not finite")
    if not ((rules.speed_limits > 0).all() and (rules.leeway >= 0).all()):
        raise InputError("its lanes' speed limits or leeway are not valid")
    end_yaw = None if math.isnan(message.end_yaw) else message.end_yaw
    return (
        Path(points, end_yaw, yaws if len(yaws) else None, None, rules if len(rules.leeway) else None)
        if count
        else None
    )


def message_from(kind: Any, directive: Directive, number: int, path_stamp: rospy.Time) -> DirectiveMessage:
    message = kind(
        number=number,
        mode=directive.mode.value,
        recovery=directive.recovery.value if directive.recovery else "",
        path_stamp=path_stamp,
        end_yaw=math.nan,
        tolerance=directive.tolerances.tolerance,
        yaw_tolerance=directive.tolerances.yaw_tolerance,
        speed_limit=directive.speed_limit or 0.0,
        allow_unknown=directive.allow_unknown,
        cleared_at=_NEVER if directive.cleared_at is None else directive.cleared_at,
        station=directive.station,
        leaves_a_zone=directive.zone_margin is not None,
        zone_margin=directive.zone_margin or 0.0,
    )
    if path := directive.path:
        message.x, message.y = path.points.T.tolist()
        message.yaw = [] if path.yaws is None else path.yaws.tolist()
        if path.lane_rules:
            message.speed_limits, message.leeway = (each.tolist() for each in path.lane_rules)
        message.end_yaw = math.nan if path.end_yaw is None else path.end_yaw
    return message
