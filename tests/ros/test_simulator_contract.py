"""What every node above the simulator relies on, checked alike in MuJoCo and in Gazebo."""

import math

import numpy as np
import pytest
import rospy
import std_msgs.msg
import tf2_ros
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState, LaserScan
from std_srvs.srv import Empty

from course_agv.geometry import STOP, Pose, Velocity, wrap
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import pose_from, velocity_from, yaw_from
from course_agv.simulation.names import IMU_FRAME, LASER_FRAME, WHEEL_JOINTS
from course_agv_ros import convert
from support.ros import SIMULATORS, Robot, until

pytestmark = pytest.mark.ros
START = Pose(5, 4, 1.0)
SCENARIO = """\
map: room.yaml
start: [5, 4, 1.0]
obstacles:
  - {shape: box, size: [0.6, 0.6], at: [8, 1], appears: 6, vanishes: 9}
  - {shape: cylinder, radius: 0.25, route: [[1, 1], [1, 7]], speed: 0.5}
"""


@pytest.fixture(scope="module", params=SIMULATORS)
def robot(request, start_graph):
    with start_graph() as graph:
        save_map(room(16, 8), graph.folder / "room.yaml")
        (graph.folder / "s.yaml").write_text(SCENARIO)
        graph.launch("course_agv_gazebo", "world.launch", sim=request.param, scenario="s.yaml")
        robot = Robot(graph)
        robot.simulator = request.param
        robot.scans = graph.watch("/course_agv/laser/scan", LaserScan)
        robot.imu = graph.watch("/course_agv/imu", Imu)
        robot.joints = graph.watch("/course_agv/joint_states", JointState)
        robot.odom = graph.watch("/course_agv/odom", Odometry)
        robot.wheel = graph.watch("/course_agv/right_wheel_velocity_controller/command", std_msgs.msg.Float64)
        robot.commands = graph.publisher("/course_agv/velocity", Twist)
        until(lambda: robot.scans and robot.imu and robot.odom, "the sensors")
        yield robot


def hold(robot, velocity, seconds):
    """Gives the longest time between two commands, by the simulator's clock."""
    times = [robot.now]
    while times[-1] < times[0] + seconds:
        robot.commands.publish(convert.twist_message(velocity))
        rospy.sleep(0.02)
        times.append(robot.now)
    return np.diff(times).max()


def hold_without_a_pause(robot, velocity, seconds):
    """Gives the number of the first true pose, and the truth, IMU readings and odometry until the end.

    The clock runs on while a busy machine holds this process or a node up. Then the commands time out, the wheels are
    told to slow down, and the manoeuvre is repeated.
    """
    for _ in range(4):
        robot.imu.clear()
        robot.wheel.clear()
        began = len(robot.truth)
        longest_pause = hold(robot, velocity, seconds)
        seen = robot.truth[began:], robot.imu[:], robot.odom[-1]
        if longest_pause < 0.3 and np.diff([abs(each.data) for each in robot.wheel]).min() > -1e-9:
            return began, *seen
        rospy.ServiceProxy(f"/{robot.simulator}/reset_world", Empty)()
        hold(robot, STOP, 1.5)
    pytest.fail("this machine is too busy to send steady commands")


def stamps(messages):
    return np.array([message.header.stamp.to_sec() for message in messages])


def returns(scan, pose):
    angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    ranges = np.array(scan.ranges)
    hit = np.isfinite(ranges)
    return pose.to_parent(np.column_stack((np.cos(angles), np.sin(angles)))[hit] * ranges[hit, None])


def test_obstacles_move_appear_and_vanish_in_the_laser(robot):
    until(lambda: stamps(robot.scans[-1:]) > 10, "the box to come and go")
    boxes = {}
    for scan, time in zip(robot.scans, stamps(robot.scans)):
        points = returns(scan, robot.pose)
        if time > 5 and min(abs(time - 6), abs(time - 9)) > 0.3:
            boxes[time] = (np.abs(points - (8, 1)) < 0.35).all(axis=1).any()
            pedestrian = points[(np.abs(points - (1, 4)) < (0.4, 3.5)).all(axis=1)]
            centre = (1, 7 - abs(0.5 * time - 6))
            assert np.hypot(*(pedestrian - centre).T).mean() == pytest.approx(0.25, abs=0.07)
    assert all(seen == (6 < time < 9) for time, seen in boxes.items()) and set(boxes.values()) == {True, False}


def test_topics_frames_and_rates(robot):
    buffer = tf2_ros.Buffer(debug=False)
    listener = tf2_ros.TransformListener(buffer)
    for frame in ("robot_chassis", LASER_FRAME, IMU_FRAME, "course_agv__left_wheel", "course_agv__right_wheel"):
        until(lambda: buffer.can_transform("world_base", frame, rospy.Time()), frame)  # noqa: B023
    listener.unregister()
    for messages, rate in ((robot.scans, 10), (robot.imu, 50), (robot.joints, 50), (robot.truth, 50)):
        assert 1 / np.median(np.diff(stamps(messages))) == pytest.approx(rate, rel=0.05)
    frames = [each[-1].header.frame_id for each in (robot.scans, robot.imu, robot.truth, robot.odom)]
    assert frames == [LASER_FRAME, IMU_FRAME, "map", "odom"] and robot.truth[-1].child_frame_id == "robot_base"
    assert sorted(robot.joints[-1].name) == list(WHEEL_JOINTS)


def test_laser_ranges_against_known_walls(robot):
    scan = robot.scans[-1]
    assert len(scan.ranges) == 360 and scan.angle_increment == pytest.approx(math.radians(1), rel=1e-4)
    assert math.inf in scan.ranges  # the far wall is out of range
    x, y = returns(scan, robot.pose).T
    errors = (np.abs(y - 4) - 3.95)[x > 1.5]
    assert len(errors) > 180 and abs(errors.mean()) < 0.003 and 0.004 < errors.std() < 0.012


def test_no_drift_at_rest(robot):
    assert robot.now > 10
    assert robot.pose == pytest.approx((5, 4, 1.0), abs=0.002)
    assert pose_from(robot.odom[-1].pose.pose) == pytest.approx((0, 0, 0), abs=0.002)


@pytest.mark.parametrize("velocity", [(0.8, 0), (-0.8, 0), (0, 1.5), (0, -0.5), (0.5, 1.0)])
def test_true_speeds_imu_signs_and_pitch(robot, velocity):
    began, truth, imu, odometry = hold_without_a_pause(robot, Velocity(*velocity), 2.2)
    yaw = pose_from(truth[0].pose.pose).yaw
    true = np.mean([velocity_from(each.twist.twist) for each in truth[-40:]], axis=0)
    assert true == pytest.approx(velocity, rel=0.03, abs=0.01)
    assert velocity_from(odometry.twist.twist) == pytest.approx(velocity, rel=0.05, abs=0.03)

    forces = np.array(
        [(each.linear_acceleration.x, each.linear_acceleration.y, each.linear_acceleration.z) for each in imu]
    )
    assert np.median(forces[-40:], axis=0) == pytest.approx((0, velocity[0] * velocity[1], 9.8), abs=0.1)
    if velocity[1] == 0:
        assert np.median(forces[12:35, 0]) * velocity[0] > 0.4
    assert np.median([each.angular_velocity.z for each in imu[-40:]]) == pytest.approx(velocity[1], rel=0.03, abs=0.01)

    hold(robot, STOP, 1.1)
    turned = yaw_from(robot.imu[-1].orientation) - yaw_from(robot.imu[0].orientation)
    assert wrap(turned - (robot.pose.yaw - yaw)) == pytest.approx(0, abs=0.02)
    tilts = [2 * math.hypot(each.pose.pose.orientation.x, each.pose.pose.orientation.y) for each in robot.truth[began:]]
    assert max(tilts) < math.radians(2) and robot.speed < 0.005


def test_contact_is_reported(robot):
    assert not robot.contacts
    while abs(error := wrap(math.pi / 2 - robot.pose.yaw)) > 0.1:
        hold(robot, Velocity(0, math.copysign(min(abs(error) + 0.1, 1.5), error)), 0.05)
    until(lambda: hold(robot, Velocity(0.8 if robot.pose.y < 7 else 0.2, 0), 0.05) and robot.contacts, "a contact")
    assert robot.contacts[0].data == "a wall" and robot.pose.y == pytest.approx(7.75, abs=0.04)


def test_pause_and_both_resets(robot):
    def call(service):
        rospy.ServiceProxy(f"/{robot.simulator}/{service}", Empty)()

    def stands_still():
        before = robot.now
        rospy.sleep(0.5)
        return robot.now == before

    call("pause_physics")
    until(stands_still, "the clock to stop")
    call("unpause_physics")
    announced = robot.graph.watch("/course_agv/reset", std_msgs.msg.Empty)
    hold(robot, Velocity(-0.5, 0), 1.0)

    before = robot.now
    call("reset_world")
    until(lambda: announced and robot.pose.distance(START) < 0.1, "the robot to be back")
    hold(robot, Velocity(0.5, 0), 1.0)
    assert robot.now > before and robot.pose.distance(START) > 0.15

    call("reset_simulation")
    until(lambda: robot.now < before, "the clock to jump back")
    for messages in (robot.scans, robot.imu, robot.joints):
        until(lambda: 1 < stamps(messages[-1:]) < before, "the sensors to go on")  # noqa: B023
    assert robot.pose == pytest.approx(START, abs=0.1) and robot.speed < 0.005 and len(announced) == 1
