"""One graph, from nav.launch, on an empty floor with one wall."""

import math
import os
import pty
import signal
import subprocess
import termios

import pytest
import rospy
from course_agv_nav.srv import Plan
from dynamic_reconfigure.client import Client
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid, Path
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from course_agv.geometry import ORIGIN, Goal, wrap
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import path_from
from course_agv.planning.legs import REVERSE, gears_of
from course_agv_ros import convert
from support.ros import frozen, until

pytestmark = pytest.mark.ros


@pytest.fixture(scope="module")
def launched(start_graph):
    with start_graph() as graph:
        save_map(room(12, 6, walls=[(0, 5, 12, 6)]), graph.folder / "floor.yaml")
        (graph.folder / "s.yaml").write_text("map: floor.yaml\nstart: [2, 2, 0]\n")
        yield graph.navigate(scenario="s.yaml")


@pytest.fixture
def robot(launched):
    launched.wait(0.6)
    reset(launched)
    launched.wait(0.6)
    return launched


def reset(robot):
    before = robot.now
    simulator("reset_simulation")
    until(lambda: robot.now < before, "the clock to jump back")


def simulator(service):
    rospy.ServiceProxy(f"/mujoco/{service}", Empty)()


def test_a_published_goal_is_reached(robot):
    paths = robot.graph.watch("/course_agv/global_path", Path)
    robot.send(3.5, 2.8, 2.0, frame="/map")
    assert robot.outcome() == "reached"
    assert robot.pose.distance(Goal(3.5, 2.8)) < 0.1 and abs(wrap(robot.pose.yaw - 2.0)) < 0.1
    path = next(path for path in paths if path.poses)
    assert path.header.stamp.to_sec() > 0 and all(pose.header.stamp.is_zero() for pose in path.poses)
    assert "There is no display, so rviz is left out" in robot.graph.processes[0].output


def test_a_path_tells_where_to_reverse(robot):
    paths, shown = (
        robot.graph.watch("/course_agv/global_path", Path),
        robot.graph.watch("/course_agv/reversing", Marker),
    )
    robot.send(2.5, 4.75, -math.pi / 2)  # with its tail too near the wall to turn there
    assert robot.outcome() == "reached" and abs(wrap(robot.pose.yaw + math.pi / 2)) < 0.1
    message = next(path for path in paths if path.poses)
    path = path_from(message, ORIGIN)
    assert REVERSE in gears_of(path) and any(marker.points for marker in shown)
    assert min(each.twist.twist.linear.x for each in robot.truth) < -0.05
    again = path_from(convert.path_message(path, "map"), ORIGIN)
    assert again.yaws == pytest.approx(path.yaws, nan_ok=True) and again.end_yaw == pytest.approx(path.end_yaw)


def test_a_goal_in_another_frame_with_any_heading(robot):
    robot.send(0.0, 1.0, None, frame="robot_base")
    assert robot.outcome() == "reached"
    assert robot.pose.distance(Goal(2, 3)) < 0.1 and robot.pose.yaw > 1


def test_planners_are_changed_live_and_show_their_work(robot):
    trees, fields = (
        robot.graph.watch("/course_agv/tree", Marker),
        robot.graph.watch("/course_agv/potential", OccupancyGrid),
    )
    client = Client("/global_planner", timeout=30)
    dynparam = [
        "rosrun",
        "dynamic_reconfigure",
        "dynparam",
        "set",
        "/global_planner",
        "{planner_name: rrt, rrt_step: 0.3}",
    ]
    subprocess.run(dynparam, check=True)
    assert rospy.get_param("/course_agv/planner/name") == "rrt"
    robot.wait(0.5)
    robot.send(5, 3)
    until(lambda: trees and len(trees[-1].points) > 10, "the tree")
    client.update_configuration({"planner_name": "potential"})
    until(lambda: fields and max(fields[-1].data) > 90, "the potential")
    assert client.update_configuration({"planner_name": "nonsense"}).planner_name == "potential"
    assert rospy.get_param("/course_agv/planner/name") == "potential"
    client.update_configuration({"planner_name": "astar"})
    assert robot.outcome() == "reached"
    client.close()


def test_a_new_goal_replaces_the_old_one(robot):
    robot.send(10, 2)
    robot.until_moving()
    assert rospy.ServiceProxy("/course_agv/global_plan", Plan)().res
    robot.send(3, 2.5)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(3, 2.5)) < 0.1
    assert not rospy.ServiceProxy("/course_agv/global_plan", Plan)().res


@pytest.mark.parametrize(
    ("goal", "name"),
    [((5, 5.5), "GoalBlocked"), ((1, 1, 0, "moon"), "UnknownFrame"), ((math.nan, 1), "InvalidGoal")],
)
def test_an_impossible_goal_stops_the_robot_and_says_why(robot, goal, name):
    labels = robot.graph.watch("/course_agv/status", Marker)
    robot.send(10, 2)
    robot.until_moving()
    robot.send(*goal)
    assert robot.outcome().startswith(name)
    robot.until_still()
    assert robot.pose.x < 3.2
    until(lambda: labels and labels[-1].text.startswith(name), "the label in rviz")
    robot.graph.processes[0].says(name)


@pytest.mark.parametrize("name", ["/robot_tf", "/global_planner", "/local_planner"])
def test_a_node_that_hangs_stops_the_robot_until_it_is_back(robot, name):
    robot.send(5, 2)
    until(lambda: robot.speed > 0.78, "full speed")
    with frozen(name):
        robot.wait(0.75)
        assert robot.speed < 0.7
        robot.until_still()
    assert robot.outcome() == "reached"


def test_a_pose_from_the_future_is_never_fresh(robot):
    transforms = robot.graph.publisher("/tf", TFMessage)
    robot.send(5, 2)
    robot.until_moving()
    with frozen("/robot_tf"):
        ahead, sent_at = convert.header("map", rospy.Time.from_sec(robot.now + 1.5)), robot.now
        transforms.publish([convert.transform_message(ahead, "robot_base", convert.pose_message(*robot.pose))])
        robot.wait(1.8)
        assert robot.fastest_since(sent_at + 1.3) < 0.01
    assert robot.outcome() == "reached"


def test_a_clock_that_jumps_back_stops_the_robot_and_output_resumes(robot):
    transforms = robot.graph.watch("/tf", TFMessage)
    robot.send(10, 2)
    robot.until_moving()
    robot.wait(1.5)
    reset(robot)
    transforms.clear()
    assert robot.outcome().startswith("ClockReset")
    robot.wait(1.0)
    assert robot.fastest_since(0.5) < 0.01 and robot.pose.x < 2.1
    assert (
        min(
            each.header.stamp.to_sec()
            for message in transforms
            for each in message.transforms
            if each.child_frame_id == "robot_base"
        )
        < 1
    )
    robot.send(2.6, 2)
    assert robot.outcome() == "reached"


def test_tf_stamps_rise_through_a_pause_and_repeated_stamps(robot):
    transforms = robot.graph.watch("/tf", TFMessage)
    repeater = robot.graph.publisher("/course_agv/ground_truth", type(robot.truth[-1]))
    robot.wait(0.5)
    simulator("pause_physics")
    for _ in range(10):
        repeater.publish(robot.truth[-1])
        rospy.sleep(0.03)
    simulator("unpause_physics")
    robot.wait(0.3)
    repeater.unregister()
    stamps = [
        each.header.stamp
        for message in transforms
        for each in message.transforms
        if each.child_frame_id == "robot_base"
    ]
    assert len(stamps) > 10 and stamps == sorted(set(stamps))


@pytest.mark.parametrize("ending", ["q", "interrupt", "hangup"])
def test_the_keyboard_takes_over_drives_and_lets_go(robot, ending):
    ours, theirs = pty.openpty()
    modes = termios.tcgetattr(theirs)
    commands = robot.graph.watch("/course_agv/velocity", Twist)
    keyboard = robot.graph.start("rosrun", "course_agv_control", "keyboard_velocity.py", stdin=theirs)
    keyboard.says("space stop")
    robot.send(10, 2)
    robot.until_moving()
    os.write(ours, b" ")
    assert robot.outcome().startswith("Cancelled")
    robot.until_still()

    os.write(ours, b"w")
    robot.wait(0.2)
    commands.clear()
    robot.wait(0.5)
    for key in b"wwWa":
        os.write(ours, bytes([key]))
        rospy.sleep(1 / 30)
    robot.wait(0.8)
    speeds = [command.linear.x for command in commands]
    assert speeds == sorted(speeds) and speeds[0] > 0
    assert robot.speed == pytest.approx(0.4, abs=0.02) and robot.pose.yaw > 0.05
    keyboard.says("speed +0.40 m/s   turn +0.20 rad/s")

    if ending == "hangup":
        os.close(ours)
    else:
        os.write(ours, b"q") if ending == "q" else keyboard.popen.send_signal(signal.SIGINT)
    assert keyboard.popen.wait(30) == 0
    assert commands[-1] == Twist()
    assert ending == "hangup" or termios.tcgetattr(theirs) == modes
    robot.until_still()
