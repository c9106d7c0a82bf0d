#!/usr/bin/env python
"""Keeps Gazebo's topics going through a reset, and announces one that leaves the clock running.

gazebo_ros's clock and IMU and ros_control's joint states each wait for a period to pass since their last message.
After a reset they would be silent until time had caught up. So the first two run at every physics step and are thinned
out here, and the third is restarted.

While it has a subscriber, the IMU plugin serves ROS calls on the physics thread. A call to the controller manager waits
for that thread, and so can freeze Gazebo for good. So nobody listens to the IMU while controllers are being switched.
"""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import math
import threading
import time

import rospy
from controller_manager_msgs.srv import ListControllers, SwitchController, SwitchControllerRequest
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_msgs.msg import Empty

from course_agv.geometry import Pose
from course_agv.messages import pose_from
from course_agv_ros import clock, node, params

_MANAGER, _CONTROLLERS = "course_agv/controller_manager", 3
_HANG_UP = 0.1  # wall seconds for Gazebo to notice that a subscriber has left
_CLOCK_PERIOD = 0.01  # seconds; at every physics step, each Python node would be woken for nothing
_STAMP = slice(4, 12)  # the bytes of a message's header.stamp
_AT_THE_START = 0.05  # metres or radians, after the one sample for which the wheels may have rolled on
_LEAP = 0.02  # metres or radians more than the robot's speed explains


class GazeboRelay:
    def __init__(self) -> None:
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, tcp_nodelay=True)
        self._imu = rospy.Publisher("course_agv/imu", Imu, queue_size=5, tcp_nodelay=True)
        self._resets = rospy.Publisher(clock.RESET, Empty, queue_size=1, tcp_nodelay=True)
        self._time, self._imu_stamp, self._start = -math.inf, b"", Pose(*rospy.get_param(params.START))
        self._last: Odometry | None = None
        self._jumped_back = threading.Event()
        rospy.Subscriber("/gazebo/clock", Clock, self._on_clock, queue_size=1, tcp_nodelay=True)
        rospy.Subscriber("course_agv/p3d", Odometry, self._on_p3d, queue_size=5, tcp_nodelay=True)
        node.wait_for("Gazebo's controllers", _controllers_run, patience=60.0)
        while not rospy.is_shutdown():
            imu = rospy.Subscriber("course_agv/gazebo/imu", rospy.AnyMsg, self._on_imu, queue_size=50, tcp_nodelay=True)
            node.wait_for("a reset", self._jumped_back.is_set, patience=math.inf)
            self._jumped_back.clear()
            imu.unregister()
            time.sleep(_HANG_UP)
            _restart_joint_states()

    @node.until_shutdown()
    def _on_clock(self, message: Clock) -> None:
        if not 0 <= message.clock.to_sec() - self._time < _CLOCK_PERIOD - 1e-6:
            self._time = message.clock.to_sec()
            self._clock.publish(message)

    @node.until_shutdown()
    def _on_imu(self, message: rospy.AnyMsg) -> None:
        """The sensor keeps its own rate; the plugin repeats its last reading."""
        if message._buff[_STAMP] != self._imu_stamp:
            self._imu_stamp = message._buff[_STAMP]
            self._imu.publish(Imu().deserialize(message._buff))

    @node.until_shutdown()
    def _on_p3d(self, message: Odometry) -> None:
        last, self._last = self._last, message
        if last and message.header.stamp < last.header.stamp:
            self._jumped_back.set()
        elif last and self._was_put_back(last, message):
            self._resets.publish()

    def _was_put_back(self, last: Odometry, new: Odometry) -> bool:
        """As by /gazebo/reset_world. A robot that is carried elsewhere is the localizer's business."""
        before, after, twist = pose_from(last.pose.pose), pose_from(new.pose.pose), last.twist.twist
        speed = math.hypot(twist.linear.x, twist.linear.y) + abs(twist.angular.z)
        driven = speed * (new.header.stamp - last.header.stamp).to_sec()
        return after.separation(self._start) < _AT_THE_START + driven and after.separation(before) > _LEAP + driven


def _controllers_run() -> bool:
    try:
        listed = rospy.ServiceProxy(f"{_MANAGER}/list_controllers", ListControllers)().controller
    except rospy.ServiceException:
        return False
    return sum(controller.state == "running" for controller in listed) >= _CONTROLLERS


def _restart_joint_states() -> None:
    switch = rospy.ServiceProxy(f"{_MANAGER}/switch_controller", SwitchController)
    with contextlib.suppress(rospy.ServiceException):  # Gazebo is ending
        for step in ("stop_controllers", "start_controllers"):  # one call cannot do both
            switch(**{step: ["joint_state_controller"]}, strictness=SwitchControllerRequest.BEST_EFFORT)


if __name__ == "__main__":
    node.run("gazebo_relay", GazeboRelay)
