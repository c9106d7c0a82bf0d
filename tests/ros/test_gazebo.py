"""Navigation in real Gazebo, and what only Gazebo has."""

import json

import pytest
import rospy
from sensor_msgs.msg import Imu, JointState, LaserScan
from std_srvs.srv import Empty

from course_agv.geometry import Goal
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.goals import random_goals
from support import agv
from support.ros import IN_GAZEBO, node_pid, until

pytestmark = [pytest.mark.ros, *IN_GAZEBO]


def visit(robot, goals):
    began = robot.now, rospy.get_time()
    for goal in goals:
        robot.send(*goal)
        assert robot.outcome() == "reached" and robot.pose.distance(goal) < 0.1
    simulated, wall = robot.now - began[0], rospy.get_time() - began[1]
    print(f"{len(goals)} goals in {simulated:.0f} s, real-time factor {simulated / wall:.3f}")


@pytest.mark.timeout(900)
@pytest.mark.parametrize("count", [1, pytest.param(10, marks=pytest.mark.thorough)])
def test_random_goals_in_arena(graph, count):
    robot = graph.navigate(sim="auto")
    assert node_pid("/gazebo")
    visit(robot, random_goals(load_scenario("arena"), count, seed=0).goals)


def test_past_two_moving_obstacles(graph):
    robot = graph.navigate(sim="gazebo", scenario="crossing", record="true", bag="run.bag")
    visit(robot, load_scenario("crossing").goals)
    robot.wait(0.5)
    graph.processes[0].stop()
    assert agv("report", graph.folder / "run.bag").returncode == 0
    result = json.loads((graph.folder / "run/result.json").read_text())
    assert (result["outcome"], result["goals_reached"]) == ("succeeded", 2) and result["least_clearance"] > 0


@pytest.mark.thorough
def test_the_tug_backs_into_its_bay(graph):
    robot = graph.navigate(sim="gazebo", scenario="bay")
    visit(robot, load_scenario("bay").goals)
    assert min(each.twist.twist.linear.x for each in robot.truth) < -0.1


def test_an_own_world_with_tf_from_link_states(graph):
    (graph.folder / "s.yaml").write_text(
        "bounds: [-3, -3, 3, 3]\nobstacles: [{shape: box, size: [0.4, 0.4], at: [1.2, 0]}]\n"
    )
    assert agv("world", graph.folder / "s.yaml", "--out", graph.folder / "my own.world").returncode == 0
    scans = graph.watch("/course_agv/laser/scan", LaserScan)
    robot = graph.navigate(sim="auto", world="my own.world", tf_source="link_states")
    assert until(lambda: scans, "a scan")[-1].ranges[180] == pytest.approx(1.0, abs=0.05)
    robot.send(2.4, 0)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(2.4, 0)) < 0.1


@pytest.mark.parametrize("localizer", [pytest.param("truth", marks=pytest.mark.thorough), "mcl"])
def test_after_any_reset_the_robot_stands_and_takes_new_goals(graph, localizer):
    robot, start = graph.navigate(sim="gazebo", scenario="office", localizer=localizer), load_scenario("office").start
    imu, joints = graph.watch("/course_agv/imu", Imu), graph.watch("/course_agv/joint_states", JointState)
    for service in ("reset_simulation", "reset_world", "reset_simulation"):
        robot.send(4.5, 4.5)
        until(lambda: robot.speed > 0.6 and robot.pose.distance(start) > 0.8, "the drive")
        rospy.ServiceProxy(f"/gazebo/{service}", Empty)()
        until(lambda: robot.pose.distance(start) < 0.2, "the robot to be back")
        reset_at = robot.now
        robot.wait(1.0)
        assert robot.outcome().startswith("ClockReset")
        assert robot.fastest_since(reset_at + 0.5) < 0.01 and robot.pose.distance(start) < 0.15
        assert all(abs(each[-1].header.stamp.to_sec() - robot.now) < 0.2 for each in (imu, joints))
    robot.send(4.5, 4.5)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(4.5, 4.5)) < 0.2


def test_a_sweeping_laser_is_refused_by_name(graph):
    (graph.folder / "s.yaml").write_text("faults: {sweep: true}\n")
    launch = graph.launch("course_agv_gazebo", "world.launch", sim="gazebo", settings="s.yaml")
    launch.popen.wait(90)
    assert "faults.sweep: Gazebo" in launch.output


@pytest.mark.parametrize("name", ["turtlebot3", pytest.param("tug", marks=pytest.mark.thorough)])
def test_a_bundled_robot_drives(graph, name):
    (graph.folder / "s.yaml").write_text(
        "bounds: [-4, -4, 4, 4]\nobstacles: [{shape: box, size: [1, 1], at: [2, -1.5]}]\n"
    )
    visit(graph.navigate(sim="gazebo", scenario="s.yaml", settings=name), [Goal(1.8, 0.8, 1.0)])
