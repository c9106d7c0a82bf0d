"""Whatever part is killed, the robot stops."""

import os
import select
import signal
import socket

import pytest
import rosgraph
import rospy
from geometry_msgs.msg import Twist
from std_msgs.msg import String

from course_agv.geometry import Velocity
from course_agv_ros import convert
from course_agv_ros.liveness import is_alive
from support.ros import HAS_GAZEBO_ROS, SLOW_SIMULATORS, node_pid, until

pytestmark = pytest.mark.ros
PARTS = {
    "kinematics": "control",
    "odometry": "control",
    "robot_tf": "gazebo",
    "localizer": "nav",
    "local_planner": "nav",
}


def stops_when_killed(robot, part, meanwhile=lambda: None):
    until(lambda: meanwhile() or robot.speed > 0.7, "full speed")
    pid = node_pid(f"/{part}")
    ended = os.pidfd_open(pid) if hasattr(os, "pidfd_open") else None
    os.kill(pid, signal.SIGKILL)
    if ended is not None:  # on a busy machine the kernel takes a while to end a large process
        select.select([ended], [], [], 10)
        os.close(ended)
    killed_at = robot.now
    until(lambda: meanwhile() or robot.now > killed_at + 1.0, "a second")
    assert robot.fastest_since(killed_at + 0.5) < 0.01
    robot.graph.processes[0].says(f"/{part} has died")


def test_a_live_node_that_closes_an_idle_connection_has_not_died(graph):
    """rospy's do so after a minute."""
    deaths = graph.watch("/course_agv/died", String)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        master, uri = rosgraph.Master("/part"), f"http://127.0.0.1:{server.getsockname()[1]}/"
        master.registerSubscriber("/nothing", "std_msgs/Empty", uri)
        watchdog = graph.start("rosrun", "course_agv_control", "watchdog.py", "_parts:=part")
        for _ in range(3):
            server.accept()[0].close()
        rospy.sleep(0.5)
        assert not deaths and "died" not in watchdog.output
    watchdog.says("/part has died")
    master.unregisterSubscriber("/nothing", uri)


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_each_part_in_turn(graph, sim):
    (graph.folder / "s.yaml").write_text(
        "bounds: [-2, -2, 30, 2]\nstart: [0, 0, 0]\nsettings: {navigation: {patience: 60}}\n"
    )
    robot = graph.navigate(sim=sim, scenario="s.yaml")
    robot.send(28, 0)
    for part, package in {
        **PARTS,
        **({"gazebo_bridge": "gazebo"} if sim == "gazebo" and HAS_GAZEBO_ROS else {}),
    }.items():
        if part == "gazebo_bridge":  # the truth that this test goes by passes through it
            robot.truth = graph.watch("/course_agv/p3d", type(robot.truth[-1]))
            until(lambda: robot.truth, "Gazebo's own truth")
        stops_when_killed(robot, part)
        graph.start("rosrun", f"course_agv_{package}", f"{part}.py")
    stops_when_killed(robot, "global_planner")

    commands = graph.publisher("/course_agv/velocity", Twist)
    stops_when_killed(robot, "odometry", lambda: commands.publish(convert.twist_message(Velocity(0.8, 0))))

    os.kill(node_pid("/start_nav"), signal.SIGKILL)
    until(lambda: not is_alive(rosgraph.Master("/test"), f"/{sim}"), "the simulator to end")
    graph.processes[0].popen.wait(60)
