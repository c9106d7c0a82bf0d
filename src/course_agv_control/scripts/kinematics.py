#!/usr/bin/env python
"""Twist in, wheel speeds out."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import time

import rospy
from geometry_msgs.msg import Twist
from std_msgs.msg import Float64, String

from course_agv.control.kinematics import Drive
from course_agv.messages import velocity_from
from course_agv.simulation.names import WHEEL_COMMANDS
from course_agv_ros import clock, liveness, node, params


def main() -> None:
    drive = Drive(params.read_settings())
    wheels = [rospy.Publisher(topic, Float64, queue_size=1, tcp_nodelay=True) for topic in WHEEL_COMMANDS]

    def on_twist(message: Twist) -> None:
        if not drive.command(velocity_from(message), rospy.get_time()):
            rospy.logwarn_throttle(5, "dropped a velocity command that is not finite")

    def publish(speeds: tuple[float, float]) -> None:
        for wheel, speed in zip(wheels, speeds):
            wheel.publish(speed)

    def stop_for_good() -> None:
        """Wheel controllers hold their last command for ever."""
        for _ in range(3):  # the loop below may be sending its last speeds just now
            publish((0.0, 0.0))
            time.sleep(0.03)

    rospy.Subscriber("course_agv/velocity", Twist, on_twist, queue_size=1, tcp_nodelay=True)
    rospy.Subscriber(liveness.DIED, String, lambda _: drive.halt(rospy.get_time()), tcp_nodelay=True)
    rospy.on_shutdown(stop_for_good)
    for tick in clock.ticks(Drive.RATE):
        if tick.resetting:
            drive.reset()
        publish(drive.step(tick.now, tick.dt))


if __name__ == "__main__":
    node.run("kinematics", main)
