import json
import os
import pathlib
import signal
import subprocess
import sys
from collections import deque
from xml.etree import ElementTree

import pytest
import rospy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from PIL import ImageGrab
from tf2_msgs.msg import TFMessage

from course_agv.geometry import ORIGIN, Goal, Pose, wrap
from course_agv.maps.reader import load_map
from course_agv.messages import grid_from, pose_from
from course_agv.resources import WORLDS
from course_agv_ros import convert
from support import ROOT, marked_processes
from support.ros import Robot, frozen, node_pid, until

pytestmark = pytest.mark.ros
OFFICE = WORLDS / "maps/office.yaml"


def test_nav_joins_a_running_world_and_leaves_it_running(graph):
    maps = graph.watch("/map", OccupancyGrid)
    graph.launch("course_agv_gazebo", "course_agv_world.launch", sim="mujoco", map_file=OFFICE)
    robot = Robot(graph)
    world = node_pid("/mujoco")
    nav = graph.launch("course_agv_nav", "nav.launch")
    nav.says("no second one")
    nav.says("Ready for a goal")
    robot.send(1, 0.2)
    assert robot.outcome() == "reached"
    nav.stop()
    robot.wait(0.3)
    assert node_pid("/mujoco") == world
    assert (grid_from(maps[-1]).cells == load_map(OFFICE).cells).all()


@pytest.mark.thorough
def test_nodes_start_in_any_order_and_say_what_they_wait_for(graph):
    rospy.set_param("/use_sim_time", True)
    planner = graph.start("rosrun", "course_agv_nav", "global_planner.py")
    follower = graph.start("rosrun", "course_agv_nav", "local_planner.py")
    planner.says("waiting for the map")
    follower.says("waiting for the simulator's clock")
    graph.launch("course_agv_gazebo", "world.launch", sim="mujoco")
    planner.says("Ready for a goal")
    robot = Robot(graph)
    robot.send(0.8, 0.3)
    assert robot.outcome() == "reached"


@pytest.mark.thorough
def test_driving_continues_when_map_to_odom_is_late(graph):
    robot = graph.navigate()
    broadcaster, waiting = graph.publisher("/tf", TFMessage), deque()

    def localize(truth):
        waiting.append(truth.header.stamp)
        transforms = [convert.transform_message(convert.header("odom", waiting[-1]), "robot_base", truth.pose.pose)]
        if (waiting[-1] - waiting[0]).to_sec() >= 0.2:
            late = convert.header("map", waiting.popleft())
            transforms.append(convert.transform_message(late, "odom", convert.pose_message(*ORIGIN)))
        broadcaster.publish(transforms)

    with frozen("/robot_tf"):
        subscriber = rospy.Subscriber("/course_agv/ground_truth", Odometry, localize)
        robot.send(1.2, 1.2)
        assert robot.outcome() == "reached"
        subscriber.unregister()
    assert robot.pose.distance(Goal(1.2, 1.2)) < 0.1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"scenario": "gone.yaml"}, "gone.yaml: no such file"), ({"planner": "astra"}, "planner.name")],
)
def test_a_bad_launch_argument_ends_the_launch_with_its_cause(graph, arguments, cause):
    launch = graph.launch("course_agv_nav", "nav.launch", **arguments)
    launch.popen.wait(90)
    assert cause in launch.output


def test_a_node_that_is_interrupted_while_it_imports_ends_quietly(graph):
    planner = graph.start("rosrun", "course_agv_nav", "global_planner.py")
    until(lambda: "numpy" in pathlib.Path(f"/proc/{planner.popen.pid}/maps").read_text(), "the slow imports")
    planner.stop()
    assert planner.output == ""


def test_world_launch_lists_its_nodes_as_it_says_and_shares_its_defaults_with_nav_launch(graph):
    arguments = ["--nodes", "course_agv_gazebo", "world.launch", "prepared:=true", "sim:=mujoco", "map_file:=any"]
    listed = subprocess.run(["roslaunch", *arguments], capture_output=True, text=True, check=True).stdout.split()
    assert {"/mujoco", "/kinematics", "/odometry", "/robot_tf", "/map_server"} <= set(listed)
    world, nav = (
        {arg.get("name"): arg.attrib for arg in ElementTree.parse(ROOT / "src" / file).findall("arg")}
        for file in ("course_agv_gazebo/launch/world.launch", "course_agv_nav/launch/nav.launch")
    )
    assert [name for name in world.keys() & nav.keys() if world[name] != nav[name]] == ["rviz_config"]


def test_the_model_alone(graph):
    transforms = graph.watch("/tf", TFMessage), graph.watch("/tf_static", TFMessage)
    graph.launch("course_agv_description", "course_agv_rviz.launch", gui="false")
    until(lambda: all(transforms), "the model's frames")
    frames = {each.child_frame_id for messages in transforms for each in messages[-1].transforms}
    assert {
        "robot_chassis",
        "course_agv__hokuyo__link",
        "course_agv__imu",
        "course_agv__left_wheel",
    } <= frames


def test_a_goal_clicked_in_rviz_is_reached(graph, display):
    clicked = graph.watch("/course_agv/goal", PoseStamped)
    robot = graph.navigate(env={"DISPLAY": display, "LIBGL_ALWAYS_SOFTWARE": "1"})

    def click():
        # Key g is the goal tool; the drag gives the heading.
        moves = "mousemove 700 600 sleep 0.3 click 1 key g sleep 0.5 mousemove 990 400 mousedown 1 sleep 0.3"
        moves += " mousemove 990 330 sleep 0.3 mouseup 1 sleep 1"
        subprocess.run(["xdotool", *moves.split()], env={**os.environ, "DISPLAY": display}, check=True)
        return clicked

    goal = pose_from(until(click, "rviz to take the click")[-1].pose)
    robot.until_moving()
    ImageGrab.grab(xdisplay=display).save(graph.folder / "rviz.png")
    assert robot.outcome() == "reached"
    assert ORIGIN.distance(goal) > 1
    assert robot.pose.distance(goal) < 0.1 and abs(wrap(robot.pose.yaw - goal.yaw)) < 0.1

    robot.connect()  # not while rviz leaves the same topic
    os.kill(node_pid("/rviz"), signal.SIGINT)  # closing it is no part's death
    robot.send(*robot.pose.compose(Pose(-0.5)))
    assert robot.outcome() == "reached" and "the robot is stopped" not in graph.processes[0].output


def test_the_demo_drives_saves_a_picture_and_leaves_nothing_running(graph):
    (graph.folder / "s.yaml").write_text("bounds: [-2, -2, 2, 2]\nstart: [0, 0, 0]\ngoals: [[1, 0], [0, 0]]\n")
    mark = f"DEMO_TEST={graph.folder}"
    arguments = ["demo", "--scenario", "s.yaml", "--sim", "mujoco", "--out", "out"]
    demo = graph.start(
        "env", mark, f"PWD={graph.folder}", sys.executable, "-m", "course_agv", *arguments, cwd=graph.folder
    )
    assert demo.popen.wait(200) == 0
    assert demo.output.count("Goal reached") == 2 and len(demo.output.splitlines()) <= 12
    assert "died" not in demo.output and "roslaunch course_agv_nav nav.launch" in demo.output
    assert "SIGKILL" not in (graph.folder / "out/launch.log").read_text()
    assert json.loads((graph.folder / "out/result.json").read_text())["goals_reached"] == 2
    assert (graph.folder / "out/run.png").exists()
    assert not marked_processes(mark)
