"""Plays a real robot's driver, on wall time: takes /cmd_vel, and gives /scan and odom → base_link → laser.

    python -m support.stand_in MAP.yaml X Y YAW SETTINGS.yaml

The settings, faults included, are its own: the stack is not told them. /stand_in/truth and /stand_in/contact are for
whoever judges the drive.
"""

import math
import time

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import PoseStamped, Quaternion, Twist
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from course_agv.control.kinematics import Drive
from course_agv.geometry import Pose
from course_agv.localization.odometry import Odometry
from course_agv.maps.reader import load_map
from course_agv.messages import velocity_from
from course_agv.settings import Settings, read_changes
from course_agv.simulation.hardware import Hardware
from course_agv.simulation.world import World
from course_agv_ros import convert, node

TICK = 0.01  # seconds
ODOMETRY_EVERY = 3  # ticks


def publish_mount(laser):
    mount = convert.pose_message(*laser.mount)
    if laser.upside_down:
        mount.orientation = Quaternion(math.cos(laser.mount.yaw / 2), math.sin(laser.mount.yaw / 2), 0, 0)
    tf2_ros.StaticTransformBroadcaster().sendTransform(
        convert.transform_message(convert.header("base_link"), "laser", mount)
    )


def main():
    map_file, x, y, yaw, settings_file = rospy.myargv()[1:]
    settings, rng = Settings().updated(read_changes(settings_file)), np.random.default_rng(0)
    world = World(load_map(map_file))
    body = world.add_body("robot", Pose(float(x), float(y), float(yaw)), settings, rng)
    hardware, drive, odometry = Hardware(body, settings, rng), Drive(settings), Odometry(settings.robot)
    scans, transforms = (
        rospy.Publisher("scan", LaserScan, queue_size=5, tcp_nodelay=True),
        tf2_ros.TransformBroadcaster(),
    )
    truth, contact = (
        rospy.Publisher(f"~{name}", kind, queue_size=5) for name, kind in (("truth", PoseStamped), ("contact", String))
    )
    rospy.Subscriber("cmd_vel", Twist, lambda twist: drive.command(velocity_from(twist), world.time), tcp_nodelay=True)
    publish_mount(settings.laser)

    epoch = rospy.Time.now()
    while not rospy.is_shutdown():
        # A real robot does not wait for a busy computer: after a delay, the world catches up.
        time.sleep(max(world.time + TICK - (rospy.Time.now() - epoch).to_sec(), 0.0))
        hardware.command(drive.step(world.time, TICK))
        world.advance()
        stamp = epoch + rospy.Duration(world.time)
        odometry.gyro(world.time, body.turn_rate())
        odometry.wheels(world.time, *hardware.wheel_angles())
        if round(world.time / TICK) % ODOMETRY_EVERY == 0:
            pose = convert.pose_message(*odometry.pose)
            transforms.sendTransform(convert.transform_message(convert.header("odom", stamp), "base_link", pose))
            truth.publish(convert.header("map", stamp), convert.pose_message(*body.pose))
        for scan in hardware.scans():
            message = convert.scan_message(scan, "laser", settings.laser)
            message.header.stamp = epoch + rospy.Duration(scan.stamp)
            scans.publish(message)
        if touched := body.contact():
            contact.publish(touched)


if __name__ == "__main__":
    node.run("stand_in", main)
