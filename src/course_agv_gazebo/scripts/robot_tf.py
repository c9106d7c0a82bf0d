#!/usr/bin/env python3
"""Broadcasts world_base → map → robot_base from the simulator's ground truth."""

from __future__ import annotations

import rospy
import tf2_ros
from geometry_msgs.msg import Pose
from nav_msgs.msg import Odometry

from course_agv_ros import convert, node, params


class RobotTf:
    def __init__(self) -> None:
        self._map, self._base = params.frame("map_frame", "map"), params.frame("base_frame", "robot_base")
        self._stamps = node.RisingStamps()
        self._broadcaster = tf2_ros.TransformBroadcaster()
        self._static = tf2_ros.StaticTransformBroadcaster()
        world = convert.header(params.frame("world_frame", "world_base"))
        self._static.sendTransform(convert.transform_message(world, self._map, convert.pose_message(0, 0)))
        rospy.Subscriber("course_agv/ground_truth", Odometry, self._on_truth, queue_size=5, tcp_nodelay=True)
        rospy.spin()

    def _on_truth(self, message: Odometry) -> None:
        self._broadcast(message.header.stamp, message.pose.pose)

    @node.until_shutdown()
    def _broadcast(self, stamp: rospy.Time, pose: Pose) -> None:
        if self._stamps.admit(stamp):
            self._broadcaster.sendTransform(
                convert.transform_message(convert.header(self._map, stamp), self._base, pose)
            )


if __name__ == "__main__":
    node.run("robot_tf", RobotTf)
