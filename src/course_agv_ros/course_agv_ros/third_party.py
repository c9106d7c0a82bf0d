"""The plain topics by which a third-party node can take the place of either planner: a path, and four signals."""

from __future__ import annotations

import rospy
from nav_msgs.msg import Path
from std_msgs.msg import Empty

from course_agv.navigation.directive import AT_A_DOCK, Directive, Mode
from course_agv_ros import convert

PATH, HEARTBEAT, CLEARED = "course_agv/global_path", "course_agv/planner_heartbeat", "course_agv/cleared"
MODES = {Mode.ROAM: "course_agv/roam", Mode.WAIT: "course_agv/waiting"}  # each is repeated while the mode lasts


class PlainTopics:
    """Our global planner's directives, for a third-party local planner."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._paths = [
            rospy.Publisher(each, Path, queue_size=1, latch=True) for each in (PATH, "move_base/NavfnROS/plan")
        ]
        self._signals = {
            topic: rospy.Publisher(topic, Empty, queue_size=1, tcp_nodelay=True)
            for topic in (HEARTBEAT, CLEARED, *MODES.values())
        }

    def tell_change(self, before: Directive, directive: Directive, path_stamp: rospy.Time) -> None:
        """A goal that ends without ever having had a path is told by an empty path too.

        A path into a dock is held back, as a planner that does not look for the dock would drive in by the map.
        """
        if directive.path is not before.path or (directive.mode is Mode.STOP and before.mode is not Mode.STOP):
            message = convert.path_message(None if directive.mode in AT_A_DOCK else directive.path, self._frame)
            message.header.stamp = path_stamp if directive.path is not before.path else message.header.stamp
            for publisher in self._paths:
                publisher.publish(message)
        if directive.cleared_at != before.cleared_at:
            self._signals[CLEARED].publish()

    def repeat(self, directive: Directive) -> None:
        self._signals[HEARTBEAT].publish()
        if directive.mode in MODES:
            self._signals[MODES[directive.mode]].publish()
