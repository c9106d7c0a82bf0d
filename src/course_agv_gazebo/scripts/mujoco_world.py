#!/usr/bin/env python
"""The embedded simulator, with the topics that Gazebo's plugins and controllers have."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import math
import time

import numpy as np
import rospy
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState, LaserScan
from std_msgs.msg import Float64, String
from std_srvs.srv import Empty

from course_agv.simulation.hardware import Hardware
from course_agv.simulation.names import IMU_FRAME, LASER_FRAME, WHEEL_COMMANDS, WHEEL_JOINTS
from course_agv.simulation.scenario import load_scenario
from course_agv.simulation.world import World
from course_agv_ros import convert, node, params
from course_agv_ros.inbox import Inbox

_TICK = 0.01  # seconds
_STATE_RATE = 50.0  # Hz


class MujocoWorld:
    def __init__(self) -> None:
        self._settings = settings = params.read_simulator_settings()
        scenario = load_scenario(rospy.get_param(params.SCENARIO, "arena"), params.stored_changes())
        self._rng = np.random.default_rng(params.seed())
        self._world = World(scenario, settings, self._rng)
        self._hardware = Hardware(self._world, settings, self._rng)
        self._wheels = [0.0, 0.0]
        self._paused = False
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, tcp_nodelay=True)
        self._contact = rospy.Publisher("course_agv/contact", String, queue_size=5)
        self._scans = rospy.Publisher("course_agv/laser/scan", LaserScan, queue_size=5, tcp_nodelay=True)
        self._outputs = [
            (rospy.Publisher(f"course_agv/{topic}", kind, queue_size=5, tcp_nodelay=True), rate, build)
            for topic, kind, rate, build in (
                ("ground_truth", Odometry, _STATE_RATE, self._truth),
                ("imu", Imu, settings.imu.rate, self._imu),
                ("joint_states", JointState, _STATE_RATE, self._joints),
            )
        ]
        for index, topic in enumerate(WHEEL_COMMANDS):
            rospy.Subscriber(topic, Float64, self._on_wheel, index, queue_size=1, tcp_nodelay=True)
        self._inbox = Inbox()
        self._inbox.service("~reset_simulation", Empty, lambda request: self._reset())
        self._inbox.service("~pause_physics", Empty, lambda request: self._pause(True))
        self._inbox.service("~unpause_physics", Empty, lambda request: self._pause(False))
        self._spin()

    def _spin(self) -> None:
        due = time.monotonic()
        while not rospy.is_shutdown():
            self._inbox.work()
            if not self._paused:
                self._tick()
            # After a delay the clock runs on from where it is: it never races to catch up.
            due = max(due + _TICK, time.monotonic() - _TICK)
            time.sleep(max(due - time.monotonic(), 0.0))

    def _tick(self) -> None:
        before = self._world.time
        self._hardware.advance((self._wheels[0], self._wheels[1]), _TICK)
        stamp = rospy.Time(nsecs=round(self._world.time * 1e9))
        self._clock.publish(stamp)
        for publisher, rate, build in self._outputs:
            if int(self._world.time * rate + 1e-6) > int(before * rate + 1e-6):
                publisher.publish(build(stamp))
        for scan in self._hardware.scans():
            self._scans.publish(convert.scan_message(scan, LASER_FRAME, self._settings.laser))
        touched = self._world.contact()
        if touched:
            self._contact.publish(touched)
            rospy.logwarn_throttle(2, f"the robot touches {touched}")

    def _on_wheel(self, message: Float64, index: int) -> None:
        if math.isfinite(message.data):
            self._wheels[index] = min(max(message.data, -100.0), 100.0)

    def _reset(self) -> tuple[()]:
        self._world.reset()
        self._hardware = Hardware(self._world, self._settings, self._rng)
        self._wheels = [0.0, 0.0]
        return ()

    def _pause(self, paused: bool) -> tuple[()]:
        self._paused = paused
        return ()

    def _truth(self, stamp: rospy.Time) -> Odometry:
        position, orientation = self._world.placement()
        message = Odometry(header=convert.header("map", stamp), child_frame_id="robot_base")
        message.pose.pose = Pose(Point(*position), Quaternion(*np.roll(orientation, -1)))
        message.twist.twist = convert.twist_message(self._world.velocity())
        return message

    def _imu(self, stamp: rospy.Time) -> Imu:
        reading = self._world.imu()
        message = Imu(
            header=convert.header(IMU_FRAME, stamp), orientation=Quaternion(*np.roll(reading.orientation, -1))
        )
        message.angular_velocity = Vector3(*reading.angular_velocity)
        message.linear_acceleration = Vector3(*reading.acceleration)
        return message

    def _joints(self, stamp: rospy.Time) -> JointState:
        return JointState(
            convert.header("", stamp),
            WHEEL_JOINTS,
            self._hardware.wheel_angles(),
            self._hardware.wheel_speeds(),
            [],
        )


if __name__ == "__main__":
    node.run("mujoco", MujocoWorld)
