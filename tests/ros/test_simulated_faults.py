"""The faults, the laser's mounting and the body's shape under ROS, alike in MuJoCo and in Gazebo."""

import math

import numpy as np
import pytest
import rospy
from course_agv_nav.msg import DriveStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker

from course_agv.geometry import Goal, Velocity
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.simulation.names import WHEEL_COMMANDS
from course_agv_ros import convert
from support.ros import SIMULATORS, until

pytestmark = pytest.mark.ros
SCENARIO = """\
map: room.yaml
start: [1, 1, 0]
settings:
  robot: {length: 0.5, width: 0.4, body_offset: 0.1, corner_radius: 0.15}
  laser: {range: 3.5, x: 0.2, yaw_deg: 90, upside_down: true}
  laser2: {x: -0.1, y: -0.15, yaw_deg: -90, fov_deg: 90, beams: 31, rate: 5}
  faults: {command_delay: 0.15, motor_lag: 0.15, scan_latency: 0.1, no_return: 0, odometry_scale: 0.1}
"""


@pytest.mark.parametrize("sim", SIMULATORS)
def test_the_faults_show_in_the_topics_and_the_robot_arrives(graph, sim):
    save_map(room(7, 3), graph.folder / "room.yaml")
    (graph.folder / "s.yaml").write_text(SCENARIO)
    robot = graph.navigate(sim=sim, scenario="s.yaml")
    scans, odometry = graph.watch("/course_agv/laser/scan", LaserScan), graph.watch("/course_agv/odom", Odometry)
    drive, labels = graph.watch("/course_agv/drive_status", DriveStatus), graph.watch("/course_agv/status", Marker)
    second, fields = (
        graph.watch("/course_agv/laser2/scan", LaserScan),
        graph.watch("/course_agv/protective_field", Marker),
    )
    until(lambda: len(scans) > 3 and len(second) > 1 and odometry, "the sensors")
    assert second[-1].header.frame_id == "course_agv__laser2__link" and second[-1].ranges[15] == pytest.approx(
        0.8, abs=0.05
    )
    assert (second[-1].header.stamp - second[-2].header.stamp).to_sec() == pytest.approx(0.2, abs=0.03)
    assert robot.now - scans[-1].header.stamp.to_sec() > 0.07
    # Facing left and upside down, its beams run from the robot's back through its left to its front.
    assert np.take(scans[-1].ranges, (90, 180, 270)) == pytest.approx((1.15, 1.95, 0.0), abs=0.05)

    # Commands that are lost while the kinematics still waits for the clock would be learned as a longer delay.
    wheel_commands = graph.watch(f"/{WHEEL_COMMANDS[0]}", Float64)
    until(lambda: wheel_commands and robot.now > 1.5, "the kinematics")
    robot.send(5.5, 1, 0.0)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(5.5, 1)) < 0.1
    assert any(field.points for field in fields)
    assert odometry[-1].pose.pose.position.x == pytest.approx(1.1 * (robot.pose.x - 1), abs=0.1)
    assert drive[-1].delay + drive[-1].lag == pytest.approx(0.34, abs=0.07)
    assert len({label.text for label in labels if label.text.startswith("Going to")}) > 1  # rviz follows the learning

    commands = graph.publisher("/course_agv/velocity", Twist)
    until(
        lambda: commands.publish(convert.twist_message(Velocity(0.3, 0))) or rospy.sleep(0.03) or robot.contacts,
        "a contact",
    )
    assert robot.pose.x + 0.35 * math.cos(robot.pose.yaw) == pytest.approx(6.95, abs=0.04)
