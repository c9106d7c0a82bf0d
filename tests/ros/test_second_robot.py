"""Two robots in one world, each with its own namespace and frames."""

import math

import pytest
import rospy
import tf2_ros
from actionlib_msgs.msg import GoalStatus
from std_srvs.srv import Empty

from course_agv.geometry import Pose
from course_agv.messages import pose_from
from support.ros import ONLY_WITH_THE_BRIDGE, SLOW_SIMULATORS, Robot, until

pytestmark = pytest.mark.ros


@ONLY_WITH_THE_BRIDGE
@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_two_robots_swap_places(graph, sim):
    (graph.folder / "s.yaml").write_text("bounds: [-3, -4, 8, 4]\nstart: [0, 0, 0]\n")
    first = graph.navigate(sim, scenario="s.yaml")
    graph.launch("course_agv_nav", "robot.launch", namespace="b", start="5,0,3.14").says("Ready for a goal")
    second = Robot(graph, "/b")
    for robot in (first, second):
        assert min(robot.scan().ranges) == pytest.approx(4.8, abs=0.05)
    assert second.scan().header.frame_id == "b/course_agv__hokuyo__link"

    first.send(5, 0)
    second.send(0, 0)
    assert (first.outcome(), second.outcome()) == ("reached", "reached") and not first.contacts
    assert first.pose.distance(Pose(5, 0)) < 0.1 and second.pose.distance(Pose()) < 0.1
    buffer = tf2_ros.Buffer(debug=False)
    listener = tf2_ros.TransformListener(buffer)
    until(lambda: buffer.can_transform("robot_base", "b/course_agv__imu", rospy.Time()), "tf between the robots")
    between = pose_from(buffer.lookup_transform("robot_base", "b/course_agv__imu", rospy.Time()).transform)
    listener.unregister()
    assert math.hypot(between.x, between.y) == pytest.approx(5, abs=0.2)

    second.send(0, 3)
    second.until_moving()
    rospy.ServiceProxy(f"/{sim}/reset_world", Empty)()
    until(lambda: second.results and second.pose.distance(Pose(5, 0)) < 0.1, "the second robot to be put back")
    assert second.results[-1].status.status == GoalStatus.ABORTED and "ClockReset" in second.results[-1].status.text
