#!/usr/bin/env python
"""What Gazebo's stock plugins leave to do: move the scenario's obstacles, name contacts, and put the
ground truth's velocity in the robot's frame, where nav_msgs/Odometry has it."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import numpy as np
import rospy
from gazebo_msgs.msg import ContactsState, ModelState
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from course_agv.geometry import Pose
from course_agv.messages import yaw_from
from course_agv.simulation.sdf import contact_name, model_name, obstacle_place
from course_agv_ros import clock, convert, node, params


class GazeboBridge:
    def __init__(self) -> None:
        self._truth = rospy.Publisher("course_agv/ground_truth", Odometry, queue_size=5, tcp_nodelay=True)
        self._contact = rospy.Publisher("course_agv/contact", String, queue_size=5)
        rospy.Subscriber("course_agv/p3d", Odometry, self._on_p3d, queue_size=5, tcp_nodelay=True)
        rospy.Subscriber("course_agv/bumper", ContactsState, self._on_bumper, queue_size=5)
        if rospy.has_param(params.SCENARIO):
            self._move_obstacles()
        rospy.spin()

    def _move_obstacles(self) -> None:
        obstacles = params.scenario().obstacles
        changing = [(model_name(number), each) for number, each in enumerate(obstacles, 1) if each.changes]
        if not changing:
            return
        states = rospy.Publisher("gazebo/set_model_state", ModelState, queue_size=2 * len(changing))
        for tick in clock.ticks(50):
            for name, obstacle in changing:
                x, y, z, yaw = obstacle_place(obstacle, tick.now)
                state = ModelState(model_name=name, pose=convert.pose_message(x, y, yaw))
                state.pose.position.z = z
                states.publish(state)

    @node.until_shutdown()
    def _on_p3d(self, message: Odometry) -> None:
        heading = Pose(yaw=yaw_from(message.pose.pose.orientation))
        for vector in (message.twist.twist.linear, message.twist.twist.angular):
            vector.x, vector.y = heading.to_child(np.array((vector.x, vector.y)))
        self._truth.publish(message)

    @node.until_shutdown()
    def _on_bumper(self, message: ContactsState) -> None:
        shapes = (name for state in message.states for name in (state.collision1_name, state.collision2_name))
        if touched := contact_name(shapes):
            self._contact.publish(touched)
            rospy.logwarn_throttle(2, f"the robot touches {touched}")


if __name__ == "__main__":
    node.run("gazebo_bridge", GazeboBridge)
