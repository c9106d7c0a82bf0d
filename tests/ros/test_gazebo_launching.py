"""Which Gazebo a launch takes, its window, and that nothing of it is left afterwards."""

import json
import os
import signal
import subprocess
import sys

import pytest
import rosgraph
import rospy

from course_agv.ros_commands import GAZEBO_PACKAGES
from course_agv.simulation.gazebo import installation
from course_agv_ros.liveness import is_alive
from support import ROOT, agv, marked_processes
from support.ros import HAS_GAZEBO_ROS, IN_GAZEBO, ONLY_WITH_THE_BRIDGE, Robot, node_pid, until

pytestmark = pytest.mark.ros


def in_gazebo(test):
    for mark in IN_GAZEBO:
        test = mark(test)
    return test


class MarkedLaunch:
    """world.launch, with a mark in the environment of all that it starts."""

    def __init__(self, graph, env=None, **arguments):
        self.mark = f"LAUNCH_TEST={graph.folder}"
        variables = {"LAUNCH_TEST": str(graph.folder), **(env or {})}
        self.process = graph.launch("course_agv_gazebo", "world.launch", env=variables, **arguments)

    def pid_of(self, words):
        found = lambda: [pid for pid, line in marked_processes(self.mark).items() if words in line]  # noqa: E731
        return until(found, words)[0]

    def leaves_nothing(self):
        until(lambda: not marked_processes(self.mark), "all of its processes to end")


@in_gazebo
@ONLY_WITH_THE_BRIDGE
@pytest.mark.parametrize(
    ("victim", "how"),
    [
        ("roslaunch --skip-log-check", signal.SIGINT),
        ("roslaunch --skip-log-check", signal.SIGKILL),
        ("prepared:=true", signal.SIGKILL),
        ("world_node.py", signal.SIGKILL),
        ("bin/gzserver", signal.SIGKILL),
    ],
    ids=["Ctrl-C", "roslaunch", "inner roslaunch", "world node", "gzserver"],
)
def test_gazebo_does_not_outlive_the_launch(graph, victim, how):
    launch = MarkedLaunch(graph, scenario="bay")
    Robot(graph)
    assert os.getpriority(os.PRIO_PROCESS, launch.pid_of("bin/gzserver")) >= 5
    os.kill(launch.pid_of(victim), how)
    launch.leaves_nothing()
    assert ("gzserver was ended by SIGKILL" in launch.process.output) == (victim == "bin/gzserver")


@in_gazebo
@ONLY_WITH_THE_BRIDGE
def test_the_window_opens_and_its_crash_ends_nothing_else(graph, display):
    launch = MarkedLaunch(graph, {"DISPLAY": display, "LIBGL_ALWAYS_SOFTWARE": "1"}, scenario="bay")
    robot, search = Robot(graph), ["xdotool", "search", "--onlyvisible", "--name", "^Gazebo$"]
    until(lambda: subprocess.run(search, env={"DISPLAY": display}, capture_output=True).stdout, "the window")
    os.kill(launch.pid_of("bin/gzclient"), signal.SIGKILL)
    launch.process.says("Gazebo continues without its window. gzclient was ended by SIGKILL")
    robot.wait(0.5)
    assert launch.process.popen.poll() is None


@in_gazebo
def test_link_and_model_states_have_gazebos_types(graph):
    from gazebo_msgs.msg import LinkStates, ModelStates

    assert LinkStates._md5sum == ModelStates._md5sum == "48c080191eb15c41858319b4d8a609c2"
    graph.launch("course_agv_gazebo", "world.launch", sim="gazebo", scenario="crossing")
    links, models = graph.watch("/gazebo/link_states", LinkStates), graph.watch("/gazebo/model_states", ModelStates)
    Robot(graph).wait(1.0)
    until(lambda: len(links) > 2 and len(models) > 2, "the states")
    assert {"walls::link", "obstacle_1::link", "course_agv::course_agv__left_wheel"} <= set(links[-1].name)
    base = links[-1].pose[links[-1].name.index("course_agv::robot_base")].position
    robot = models[-1].pose[models[-1].name.index("course_agv")].position
    assert (base.x, base.y, robot.x, robot.y) == pytest.approx((-3, 1.5, -3, 1.5), abs=0.01)


@in_gazebo
def test_the_demo_and_a_benchmark_drive_in_gazebo(graph):
    (graph.folder / "s.yaml").write_text("bounds: [-2, -2, 2, 2]\nstart: [0, 0, 0]\ngoals: [[1, 0]]\n")
    mark = f"DEMO_TEST={graph.folder}"
    demo = graph.start(
        "env", mark, sys.executable, "-m", "course_agv", "demo", "--gazebo", "--scenario", "s.yaml", cwd=graph.folder
    )
    assert demo.popen.wait(200) == 0 and len(demo.output.splitlines()) <= 12 and not marked_processes(mark)
    log = (graph.folder / "runs/demo/launch.log").read_text()
    assert "process[gazebo-" in log and "Traceback" not in log

    world = {"cylinders": [[-2.25, 6], [-1.5, 8]], "reference_path_length": 10.0}
    (graph.folder / "worlds.json").write_text(json.dumps({"one": world}))
    result = agv("bench", "barn", "--data", graph.folder, "--settings", "jackal", "--sim", "gazebo", "--json")
    summary = json.loads(result.stdout)
    assert (summary["runs"], summary["successes"], summary["collisions"]) == (1, 1, 0), result.stderr


@pytest.mark.skipif(HAS_GAZEBO_ROS, reason="gazebo_ros is installed")
def test_without_gazebo_auto_takes_mujoco_and_asking_for_it_says_what_to_install(graph):
    nowhere = {"COURSE_AGV_GAZEBO": str(graph.folder / "nothing")}
    refused = graph.launch("course_agv_gazebo", "world.launch", env=nowhere, sim="gazebo")
    refused.popen.wait(90)
    assert installation.HOW_TO_INSTALL in refused.output and "apt install ros-noetic-gazebo-ros" in refused.output
    graph.launch("course_agv_gazebo", "world.launch", env=nowhere)
    Robot(graph)
    assert node_pid("/mujoco") and not (graph.folder / "nothing").exists()


@in_gazebo
@ONLY_WITH_THE_BRIDGE
def test_auto_takes_mujoco_for_a_fault_that_gazebo_lacks(graph):
    (graph.folder / "s.yaml").write_text("faults: {sweep: true}\n")
    launch = graph.launch("course_agv_gazebo", "world.launch", settings="s.yaml")
    launch.says("MuJoCo is used, not Gazebo. faults.sweep")
    Robot(graph)
    assert node_pid("/mujoco")


@pytest.mark.skipif(HAS_GAZEBO_ROS, reason="gazebo_ros is installed, and the other tests use it")
def test_gazebo_ros_is_the_first_choice(graph):
    """With packages of those names that only note how they are called."""
    for name in GAZEBO_PACKAGES:
        (graph.folder / name / "launch").mkdir(parents=True)
        manifest = (ROOT / "src/course_agv_core/package.xml").read_text()
        (graph.folder / name / "package.xml").write_text(manifest.replace("course_agv_core", name))
    names = ("world_name", "gui", "server_required", "use_clock_frequency", "pub_clock_frequency")
    (graph.folder / "gazebo_ros/launch/empty_world.launch").write_text(
        "<launch>{}<param name='course_agv/world_name' value='$(arg world_name)'/></launch>".format(
            "".join(f"<arg name='{name}'/>" for name in names)
        )
    )
    for module in ("gazebo_msgs", "controller_manager_msgs"):
        (graph.folder / f"{module}.py").write_text("import time\ntime.sleep(600)\n")
    paths = {name: f"{graph.folder}:{os.environ[name]}" for name in ("ROS_PACKAGE_PATH", "PYTHONPATH")}
    launch = graph.launch("course_agv_gazebo", "world.launch", env=paths)
    for node in ("gazebo_relay", "gazebo_bridge", "robot_tf"):
        launch.says(f"process[{node}-")
    assert "scenario.world" in rospy.get_param("/course_agv/world_name") and "process[gazebo-" not in launch.output
    assert "gazebo_bridge" in rospy.get_param("/watchdog/parts")
    for node in ("/robot_tf", "/map_server", "/watchdog", "/odometry", "/kinematics"):  # or they end in a traceback
        until(lambda: is_alive(rosgraph.Master("/test"), node), node)  # noqa: B023
