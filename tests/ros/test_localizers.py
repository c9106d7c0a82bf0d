import json
import os
import signal

import numpy as np
import pytest
import rospy
from course_agv_nav.msg import FollowerStatus
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from std_msgs.msg import Bool
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import pose_from
from course_agv.simulation.scenario import load_scenario
from course_agv.soccer.field import target_at
from course_agv_ros import convert
from support import ROOT, agv
from support.ros import SLOW_SIMULATORS, Robot, node_pid, until

pytestmark = pytest.mark.ros


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_mcl_drives_with_ground_truth_disconnected(graph, sim):
    world = graph.launch("course_agv_gazebo", "world.launch", sim=sim, scenario="office")
    robot = Robot(graph)
    estimates, clouds = graph.watch("/amcl_pose", PoseWithCovarianceStamped), graph.watch("/particlecloud", PoseArray)
    trust = graph.watch("/course_agv/localized", Bool)
    nav = graph.launch("course_agv_nav", "nav.launch", localizer="mcl")
    nav.says("Ready for a goal")
    nav.says("Localized.")
    os.kill(node_pid("/robot_tf"), signal.SIGKILL)
    world.says("/robot_tf has died")  # a goal that is sent before this waits for the node to come back
    transforms = graph.watch("/tf", TFMessage)
    robot.send(4.5, 4.5, 0.0)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(4.5, 4.5)) < 0.2
    links = {(each.header.frame_id, each.child_frame_id) for message in transforms for each in message.transforms}
    assert {("map", "odom"), ("odom", "robot_base")} <= links and ("map", "robot_base") not in links
    assert len(clouds[-1].poses) >= 500 and 0 < estimates[-1].pose.covariance[0] < 0.01

    def finds_itself_again(disturb):
        estimates.clear()
        disturb()
        until(lambda: len(estimates) > 2 and trust[-1].data, "a new estimate")
        assert pose_from(estimates[-1].pose.pose).distance(robot.pose) < 0.1

    finds_itself_again(rospy.ServiceProxy("/global_localization", Empty))
    guess = convert.estimate_message(
        convert.header("map"), Pose(4.3, 4.2, 0.2), [[0.25, 0, 0], [0, 0.25, 0], [0, 0, 0.07]]
    )
    finds_itself_again(lambda: graph.publisher("/initialpose", PoseWithCovarianceStamped).publish(guess))


def test_a_lost_robot_finds_itself_and_doubt_at_the_goal_is_told(graph):
    save_map(room(14, 9, walls=[(0, 0, 1.2, 0.6), (2.6, 0, 2.9, 0.3), (0, 2.2, 0.4, 2.5)]), graph.folder / "hall.yaml")
    settings = "{laser: {range: 2.0}, localizer: {name: mcl, start_known: false}, robot: {max_speed: 1.2}}"
    (graph.folder / "s.yaml").write_text(f"map: hall.yaml\nstart: [4.9, 0.8, 3.14]\nsettings: {settings}\n")
    robot = graph.navigate(scenario="s.yaml")
    statuses = graph.watch("/course_agv/follower_status", FollowerStatus)
    robot.send(4.5, 4.5)
    assert robot.outcome() == "reached" and robot.pose.distance(Goal(4.5, 4.5)) < 0.4
    assert "Lost" in {status.state for status in statuses}
    assert robot.results[-1].status.text.startswith("Goal reached. The uncertainty of the robot's position is 0.")


def test_the_walker_reaches_a_published_target(graph):
    launch = graph.launch("course_agv_soccer", "soccer.launch")
    truth, particles = graph.watch("/soccer/true_pose", PoseStamped), graph.watch("/soccer/particles", PoseArray)
    launch.says("Ready for a target")
    graph.publisher("/move_base_simple/goal", PoseStamped).publish(convert.header("map"), convert.pose_message(2, 0.5))
    launch.says("Target reached")
    pose, target = pose_from(truth[-1].pose), target_at(2, 0.5)
    assert pose.distance(target) < 0.2 and abs(wrap(pose.yaw - target.yaw)) < 0.26 and len(particles[-1].poses) == 300


def test_a_localizer_plug_in_drives_over_ros_and_runs_on_the_bag(graph):
    name, wheels = f"{ROOT}/examples/ekf_slam.py:EkfSlam", graph.folder / "wheels.yaml"
    wheels.write_text("faults: {odometry_scale: 0.08}")
    landmarks = graph.watch("/course_agv/plugin_landmarks", Marker)
    robot = graph.navigate(scenario="posts", localizer=name, settings=wheels, record=True, bag="drive.bag")
    until(
        lambda: landmarks and len(landmarks[-1].points) >= 3 and (graph.folder / "drive.bag.active").exists(),
        "landmarks",
    )
    robot.send(4, 0.2)
    assert robot.outcome() == "reached" and robot.pose[:2] == pytest.approx((4, 0.2), abs=0.15)
    graph.processes[0].stop()
    assert agv("report", "drive.bag", cwd=graph.folder).returncode == 0
    results = json.loads((graph.folder / "drive/result.json").read_text())
    assert results["localization_error"] < 0.08 < 0.12 < results["odometry_error"]
    save_map(load_scenario("posts").grid, graph.folder / "map.yaml")
    own = "--set", f"localizer.name={ROOT}/examples/particle_filter.py:ParticleFilter", "--initial", 0, 0, 0
    assert agv("localize", "drive.bag", "--map", "map.yaml", "--out", "t.csv", *own, cwd=graph.folder).returncode == 0
    assert np.loadtxt(graph.folder / "t.csv", delimiter=",", skiprows=1)[-1, 1:3] == pytest.approx((4, 0.2), abs=0.2)
