"""The interface that scripts written for move_base use, and swapping either planner for one's own."""

import math

import actionlib
import numpy as np
import pytest
import rospy
from actionlib_msgs.msg import GoalStatus
from course_agv_nav.msg import FollowerStatus
from dynamic_reconfigure.client import Client
from geometry_msgs.msg import PoseStamped, Twist
from move_base_msgs.msg import MoveBaseAction, MoveBaseGoal
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from nav_msgs.srv import GetPlan
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from course_agv.geometry import ORIGIN, Goal
from course_agv.messages import grid_from, path_from, pose_from
from course_agv.planning.path import Path
from course_agv.simulation.names import WHEEL_COMMANDS
from course_agv_ros import convert
from support.ros import Robot, until

pytestmark = pytest.mark.ros


def stamped(x, y, yaw=0.0):
    return PoseStamped(convert.header("map"), convert.pose_message(x, y, yaw))


@pytest.fixture(scope="class")
def robot(start_graph):
    with start_graph() as graph:
        robot = graph.navigate()
        robot.client = actionlib.SimpleActionClient("move_base", MoveBaseAction)
        assert robot.client.wait_for_server(rospy.Duration(60))
        yield robot


class TestAction:
    def ends(self, robot):
        assert robot.client.wait_for_result(rospy.Duration(120))
        return robot.client.get_state(), robot.client.get_goal_status_text()

    def test_a_round_trip_with_feedback(self, robot):
        feedback = []
        for x in (0.8, 0.0):
            robot.client.send_goal(MoveBaseGoal(stamped(x, 0)), feedback_cb=feedback.append)
            assert self.ends(robot)[0] == GoalStatus.SUCCEEDED and robot.pose.distance(Goal(x, 0)) < 0.1
        assert max(each.base_position.pose.position.x for each in feedback) > 0.7

    def test_failure_text(self, robot):
        robot.client.send_goal(MoveBaseGoal(stamped(40, 0)))
        assert self.ends(robot) == (GoalStatus.ABORTED, "GoalOffMap: the goal (40.00, 0.00) is off the map")

    def test_make_plan_does_not_move_the_robot(self, robot):
        make_plan, before = rospy.ServiceProxy("/move_base/make_plan", GetPlan), robot.pose
        poses = make_plan(stamped(-6, 6.5), stamped(6, -6.5), 0.0).plan.poses
        assert pose_from(poses[0].pose)[:2] == pytest.approx((-6, 6.5)) and len(poses) > 150
        assert pose_from(make_plan(PoseStamped(), stamped(1, 1), 0.0).plan.poses[0].pose).distance(before) < 0.01
        assert not make_plan(stamped(0, 0), stamped(9.9, 9.9), 0.5).plan.poses
        assert robot.speed < 0.01

    def test_the_costmap_has_the_unmapped_post_again_after_clearing(self, robot):
        costmaps = robot.graph.watch("/course_agv/costmap", OccupancyGrid)
        rospy.ServiceProxy("/move_base/clear_costmaps", Empty)()
        robot.wait(1.2)
        grid = grid_from(until(lambda: costmaps, "a costmap")[-1])
        column, row = map(int, grid.cell_of(Goal(1.95, -0.25)))
        assert grid.cells[row, column] >= 99

    def test_preemption_live_tuning_and_cancelling(self, robot):
        statuses = robot.graph.watch("/course_agv/follower_status", FollowerStatus)
        rollouts = robot.graph.watch("/course_agv/rollouts", MarkerArray)
        robot.client.send_goal(MoveBaseGoal(stamped(6.5, 2.5)))
        robot.until_moving()
        assert "clearance" in statuses[-1].critics and len(statuses[-1].costs) == len(statuses[-1].critics)
        until(lambda: rollouts and rollouts[-1].markers[0].points, "rollouts")
        tuner = Client("/local_planner", timeout=30)
        tuner.update_configuration({"controller_name": "mppi", "critics_speed": 0.0})
        until(lambda: statuses[-1].critics and "speed" not in statuses[-1].critics, "the new weights")
        assert tuner.update_configuration({"critics_movers": 2.5})["critics_dynamic_obstacles"] == 2.5  # as released
        tuner.close()

        robot.send(-1, -2)
        assert self.ends(robot)[0] == GoalStatus.PREEMPTED
        robot.client.send_goal(MoveBaseGoal(stamped(6.5, 2.5)))
        robot.wait(0.5)
        robot.client.cancel_goal()
        assert self.ends(robot) == (GoalStatus.PREEMPTED, "Cancelled: the goal was withdrawn")
        robot.until_still()


def test_the_local_planner_follows_anyones_path(graph):
    graph.launch("course_agv_nav", "nav.launch", sim="mujoco", global_planner="false")
    robot, wheels = Robot(graph), graph.watch(WHEEL_COMMANDS[0], Float64)
    paths = graph.publisher("/course_agv/global_path", PathMessage)
    until(lambda: wheels, "the kinematics node")  # or the planner learns a very late drive, and drives slowly
    robot.wait(0.5)
    paths.publish(convert.path_message(Path(np.array([(0, 0), (0.8, 0), (0.8, 0.8)]), math.pi / 2), "/map"))
    robot.until_moving()
    until(lambda: robot.pose.distance(Goal(0.8, 0.8)) < 0.1, "the path's end")
    robot.until_still()


def test_a_real_robot_with_its_own_names_and_an_inverted_laser(graph):
    """The test plays the robot: it stands still, with a wall close on its left."""
    (graph.folder / "s.yaml").write_text("bounds: [-4, -4, 4, 4]\n")
    names = {"base_frame": "base_link", "scan_topic": "scan", "velocity_topic": "cmd_vel"}
    launch = graph.launch("course_agv_nav", "nav.launch", sim="none", scenario="s.yaml", **names)
    commands, paths = graph.watch("/cmd_vel", Twist), graph.watch("/course_agv/global_path", PathMessage)
    scans, transforms = graph.publisher("/scan", LaserScan), graph.publisher("/tf", TFMessage)
    angles = np.radians(np.arange(-180, 180))
    ranges = np.where(np.abs(angles + math.pi / 2) < 1, -0.6 / np.sin(angles + 1e-9), np.inf)

    def sense(event):
        chain = [
            convert.transform_message(convert.header(parent), child, convert.pose_message(0, 0))
            for parent, child in (("map", "odom"), ("odom", "base_link"), ("base_link", "laser"))
        ]
        chain[-1].transform.rotation.x, chain[-1].transform.rotation.w = 1, 0
        transforms.publish(chain)
        scans.publish(
            LaserScan(
                convert.header("laser", chain[0].header.stamp),
                angles[0],
                angles[-1],
                math.pi / 180,
                0,
                0.1,
                0.05,
                10,
                ranges,
                [],
            )
        )

    timer = rospy.Timer(rospy.Duration(0.05), sense)
    try:
        launch.says("Ready for a goal")
        rospy.sleep(0.5)
        graph.publisher("/move_base_simple/goal", PoseStamped).publish(stamped(0, 2))
        until(lambda: commands, "a command")
        assert path_from(paths[-1], ORIGIN).length > 3
        assert not rospy.get_param("/use_sim_time", False)
    finally:
        timer.shutdown()
        timer.join()
