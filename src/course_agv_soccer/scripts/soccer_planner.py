#!/usr/bin/env python3
"""The clicked target and the estimated pose in, the walker's path out."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import math

import rospy
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Path

from course_agv.geometry import ORIGIN, all_finite
from course_agv.messages import pose_from
from course_agv.soccer.field import target_at
from course_agv.soccer.planner import FieldPlanner
from course_agv_ros import convert, node, params
from course_agv_ros.inbox import Inbox


class SoccerPlanner:
    def __init__(self) -> None:
        settings, inbox = params.read_settings(), Inbox()
        self._planner, rehearsal = FieldPlanner(settings), FieldPlanner(settings)
        rehearsal.go_to(target_at(1, 0))
        rehearsal.plan(ORIGIN, 0.0)  # loads the compiled search
        self._paths = rospy.Publisher("soccer/path", Path, queue_size=1, tcp_nodelay=True)
        self._targets = rospy.Publisher("soccer/target", PoseStamped, queue_size=1, latch=True)
        rospy.Subscriber("move_base_simple/goal", PoseStamped, lambda goal: inbox.defer(lambda: self._on_goal(goal)))
        rospy.Subscriber(
            "soccer/pose",
            PoseWithCovarianceStamped,
            lambda pose: inbox.defer(lambda: self._on_pose(pose)),
            queue_size=1,
        )
        rospy.loginfo("Ready for a target.")
        while not rospy.is_shutdown():
            inbox.work(wait=0.1)

    def _on_goal(self, message: PoseStamped) -> None:
        x, y, _ = pose_from(message.pose)
        if not all_finite(x, y) or message.header.frame_id.lstrip("/") not in ("", "map"):
            rospy.logwarn("InvalidGoal: a target must be a finite point in the frame map")
            self._planner.target = None
            return
        self._planner.go_to(target := target_at(x, y))
        self._targets.publish(convert.header("map"), convert.pose_message(*target))

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        arrived, variances = self._planner.arrived, message.pose.covariance
        poses = self._planner.plan(pose_from(message.pose.pose), math.sqrt(variances[0] + variances[7]))
        self._paths.publish(
            message.header, [PoseStamped(message.header, convert.pose_message(*pose)) for pose in poses]
        )
        if self._planner.arrived and not arrived:
            rospy.loginfo("Target reached.")


if __name__ == "__main__":
    node.run("soccer_planner", SoccerPlanner)
