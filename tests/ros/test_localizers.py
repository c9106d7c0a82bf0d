import os
import signal

import pytest
import rospy
from course_agv_nav.msg import FollowerStatus
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from std_msgs.msg import Bool
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import pose_from
from course_agv.soccer.field import target_at
from course_agv_ros import convert
from support.ros import SLOW_SIMULATORS, Robot, node_pid, until

pytestmark = pytest.mark.ros


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_mcl_drives_with_ground_truth_disconnected(graph, sim):
    graph.launch("course_agv_gazebo", "world.launch", sim=sim, scenario="office")
    robot = Robot(graph)
    estimates, clouds = graph.watch("/amcl_pose", PoseWithCovarianceStamped), graph.watch("/particlecloud", PoseArray)
    trust = graph.watch("/course_agv/localized", Bool)
    nav = graph.launch("course_agv_nav", "nav.launch", localizer="mcl")
    nav.says("Ready for a goal")
    nav.says("Localized.")
    os.kill(node_pid("/robot_tf"), signal.SIGKILL)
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
    assert robot.results[-1].status.text.startswith("Goal reached. The robot is unsure of its place by 0.")


def test_the_walker_reaches_a_published_target(graph):
    launch = graph.launch("course_agv_soccer", "soccer.launch")
    truth, particles = graph.watch("/soccer/true_pose", PoseStamped), graph.watch("/soccer/particles", PoseArray)
    launch.says("Ready for a target")
    graph.publisher("/move_base_simple/goal", PoseStamped).publish(convert.header("map"), convert.pose_message(2, 0.5))
    launch.says("Target reached")
    pose, target = pose_from(truth[-1].pose), target_at(2, 0.5)
    assert pose.distance(target) < 0.2 and abs(wrap(pose.yaw - target.yaw)) < 0.26 and len(particles[-1].poses) == 300
