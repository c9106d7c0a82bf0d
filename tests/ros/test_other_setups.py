"""Beside other people's SLAM, clocks and workspaces."""

import os
import shutil
import signal
import subprocess

import pytest
import rospy
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import pose_from
from course_agv_ros import convert
from support import ROOT
from support.mapping import Uncovering
from support.real_robot import RealRobot
from support.ros import Robot, node_pid, until

pytestmark = pytest.mark.ros
ROOMS, START = room(7, 3, walls=[(3.5, 0, 3.6, 1.7), (0, 2.4, 0.8, 3)]), Pose(6, 1, 3.0)


@pytest.mark.thorough
def test_a_stand_in_for_gmapping_leads_the_robot_beyond_its_first_map(graph):
    save_map(ROOMS, graph.folder / "truth.yaml")
    robot = RealRobot(graph, graph.folder / "truth.yaml", START, {})
    maps, transforms = (
        graph.publisher("/map", OccupancyGrid, False, latch=True),
        graph.publisher("/tf", TFMessage, False),
    )
    uncovering, commands = Uncovering(ROOMS), graph.watch("/cmd_vel", Twist)

    def gmapping(event):
        ahead = convert.header("map", rospy.Time.now() + rospy.Duration(0.05))
        transforms.publish([convert.transform_message(ahead, "odom", convert.pose_message(*START))])
        if grid := uncovering.at(robot.pose):
            maps.publish(convert.grid_message(grid, "map"))

    timer = rospy.Timer(rospy.Duration(0.05), gmapping)
    try:
        robot.start_stack()
        robot.send(1.5, 1)
        assert robot.outcome() == "reached" and robot.pose.distance(Goal(1.5, 1)) < 0.15

        commands.clear()
        robot.send(6, 1)
        until(lambda: commands, "a command")
        os.kill(node_pid("/local_planner"), signal.SIGKILL)
        robot.stack.says("/local_planner has died")
        assert commands[-1] == Twist()  # or a driver that holds its last command would drive on
    finally:
        timer.shutdown()
        timer.join()


def test_the_localizer_follows_the_map_topic(graph):
    save_map(ROOMS, graph.folder / "truth.yaml")
    robot = RealRobot(graph, graph.folder / "truth.yaml", START, {})
    maps, trust = graph.publisher("/map", OccupancyGrid, False, latch=True), graph.watch("/course_agv/localized", Bool)
    estimates = graph.watch("/amcl_pose", PoseWithCovarianceStamped)
    maps.publish(convert.grid_message(Grid.blank(0, 0, 1, 1), "map"))
    robot.start_stack(ready=False, localizer="mcl", global_planner="false", local_planner="false")
    robot.stack.says("waiting for a map with both walls and free space")
    for shift in (0.0, -3.0):
        maps.publish(convert.grid_message(Grid(ROOMS.cells, ROOMS.resolution, Pose(shift, shift)), "map"))
        expected = Goal(START.x + shift, START.y + shift)
        until(
            lambda: estimates and trust[-1].data and pose_from(estimates[-1].pose.pose).distance(expected) < 0.1,  # noqa: B023
            "the pose on this map",
        )


@pytest.mark.thorough
def test_sim_time_is_not_flipped_under_running_nodes_and_a_missing_clock_is_explained(graph):
    world = graph.launch("course_agv_gazebo", "world.launch", sim="none")
    until(lambda: rospy.has_param("/robot_description"), "the world")
    nav = graph.launch("course_agv_nav", "nav.launch", global_planner="false", local_planner="false")
    nav.says("no second one")
    assert not rospy.get_param("/use_sim_time", False) and world.popen.poll() is None
    nav.stop(), world.stop()

    rospy.set_param("/use_sim_time", True)
    graph.launch("course_agv_soccer", "soccer.launch").says("rosparam set /use_sim_time false")
    assert rospy.get_param("/use_sim_time")


@pytest.mark.parametrize("existing", ["drive.bag", "drive.bag.active"])
def test_nothing_recorded_is_overwritten(graph, existing):
    (graph.folder / existing).write_text("precious")
    launch = graph.launch("course_agv_gazebo", "world.launch", sim="none", record="true", bag="drive")
    launch.popen.wait(90)
    assert f"{existing}: exists already" in launch.output and (graph.folder / existing).read_text() == "precious"


@pytest.mark.thorough
def test_a_clone_in_another_workspace_builds_and_launches(graph):
    """It borrows this checkout's Python packages, as to fetch them again would take minutes."""
    clone, neighbour = graph.folder / "src/course_agv", graph.folder / "src/theirs"
    shutil.copytree(ROOT / "src", clone / "src", symlinks=True)
    (clone / "agv").write_text(f'[ "$*" = "setup --no-ros" ] && ln -sfn {ROOT}/.venv {clone}/.venv\n')
    neighbour.mkdir()
    (neighbour / "CMakeLists.txt").write_text("project(theirs)\nfind_package(catkin REQUIRED)\ncatkin_package()\n")
    (neighbour / "package.xml").write_text(
        (clone / "src/course_agv_core/package.xml").read_text().replace("course_agv_core", "theirs")
    )
    names = ("ROS_MASTER_URI", "ROS_IP", "ROS_HOSTNAME", "ROS_HOME", "HOME", "PYTHONUNBUFFERED")
    shell = {"PATH": "/usr/bin:/bin", **{name: os.environ[name] for name in names if name in os.environ}}
    build = "[ ! -f /opt/ros/noetic/setup.bash ] || source /opt/ros/noetic/setup.bash; catkin_make"
    subprocess.run(["bash", "-c", build], cwd=graph.folder, env=shell, check=True)
    for line in (
        "course_agv_gazebo world.launch sim:=mujoco",
        "course_agv_nav nav.launch global_planner:=false local_planner:=false",
    ):
        launch = graph.start(
            "bash", "-c", f"source devel/setup.bash; exec roslaunch {line}", cwd=graph.folder, env=shell
        )
        robot = Robot(graph)
    launch.says("no second one")
    robot.wait(0.2)
    with open(f"/proc/{node_pid('/mujoco')}/cmdline") as command:
        assert command.read().startswith(f"{clone}/.venv/bin/python")
