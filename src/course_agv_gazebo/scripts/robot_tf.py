#!/usr/bin/env python
"""Broadcasts world_base → map → robot_base from the simulator's ground truth, unless a localizer runs."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

from collections import deque
from typing import Sequence

import rospy
import tf2_ros
from geometry_msgs.msg import Pose
from nav_msgs.msg import Odometry

from course_agv.geometry import ORIGIN
from course_agv.messages import pose_from
from course_agv_ros import clock, convert, node, params

_LINK = "course_agv::robot_base"


class RobotTf:
    def __init__(self) -> None:
        self._map, self._base = params.frame("map_frame", "map"), params.frame("base_frame", "robot_base")
        self._stamps, self._localizer = clock.RisingStamps(), params.LocalizerWatch()
        self._broadcaster = tf2_ros.TransformBroadcaster()
        self._static = tf2_ros.StaticTransformBroadcaster()
        self._world, self._resets = params.frame("world_frame", "world_base"), clock.ResetWatch()
        self._mapping = False
        self._place_the_map(ORIGIN)
        if rospy.get_param("~source", "ground_truth") == "link_states":
            self._follow_link_states()
        else:
            rospy.Subscriber("course_agv/ground_truth", Odometry, self._on_truth, queue_size=5, tcp_nodelay=True)
            rospy.spin()

    def _follow_link_states(self) -> None:
        """These come unstamped at every physics step, so only the newest is decoded, 50 times a second."""
        from gazebo_msgs.msg import LinkStates  # only where Gazebo is installed

        newest: deque[rospy.AnyMsg] = deque(maxlen=1)
        rospy.Subscriber("gazebo/link_states", rospy.AnyMsg, newest.append, queue_size=1, tcp_nodelay=True)
        for _ in clock.ticks(50):
            if newest:
                states = LinkStates().deserialize(newest.pop()._buff)
                if _LINK in states.name:
                    self._broadcast(rospy.Time.now(), states.pose[states.name.index(_LINK)])

    def _place_the_map(self, pose: Sequence[float]) -> None:
        world = convert.header(self._world)
        self._static.sendTransform(convert.transform_message(world, self._map, convert.pose_message(*pose)))

    def _on_truth(self, message: Odometry) -> None:
        self._broadcast(message.header.stamp, message.pose.pose)

    @node.until_shutdown()
    def _broadcast(self, stamp: rospy.Time, pose: Pose) -> None:
        # SLAM's map begins where the robot is then. Only displays and a scenario's goals need to know.
        mapping = self._localizer.name == "slam"
        if self._resets.is_settling(rospy.get_time()) or mapping != self._mapping:
            self._place_the_map(pose_from(pose) if mapping else ORIGIN)
        self._mapping = mapping
        if not self._localizer.active and self._stamps.admit(stamp):
            self._broadcaster.sendTransform(
                convert.transform_message(convert.header(self._map, stamp), self._base, pose)
            )


if __name__ == "__main__":
    node.run("robot_tf", RobotTf)
