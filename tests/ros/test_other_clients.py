"""What programs for amcl, map_server, move_base and Cartographer send and expect."""

import numpy as np
import pytest
import rospy
import tf2_ros
from dynamic_reconfigure.client import Client
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist
from nav_msgs.msg import OccupancyGrid, Path
from nav_msgs.srv import GetMap, GetPlan, LoadMap, LoadMapResponse, SetMap
from std_msgs.msg import Bool

from course_agv.geometry import ORIGIN, Goal, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.messages import grid_from, path_from, pose_from
from course_agv_ros import convert
from support import ROOT, wall_gaps
from support.real_robot import RealRobot
from support.ros import until

pytestmark = pytest.mark.ros
ROOMS, START = room(7, 3, walls=[(3.5, 0, 3.6, 1.7), (0, 2.4, 0.8, 3)]), Pose(6, 1, 3.0)


def plan(start, goal):
    ends = (PoseStamped(convert.header("map"), convert.pose_message(*end, None)) for end in (start, goal))
    return path_from(rospy.ServiceProxy("/move_base/make_plan", GetPlan)(*ends, 0.0).plan, ORIGIN)


def guess(pose, stamp=None):
    return convert.estimate_message(convert.header("map", stamp), pose, np.diag((1e-3, 1e-3, 1e-3)))


def test_cartographers_graded_map_and_amcls_set_map(graph):
    save_map(ROOMS, graph.folder / "truth.yaml")
    robot = RealRobot(graph, graph.folder / "truth.yaml", START, {})
    graded = Grid(np.where(ROOMS.occupied(), 90, 2).astype(np.int8), ROOMS.resolution)
    graph.publisher("/map", OccupancyGrid, False, latch=True).publish(convert.grid_message(graded, "map"))
    estimates, trust = graph.watch("/amcl_pose", PoseWithCovarianceStamped), graph.watch("/course_agv/localized", Bool)
    robot.start_stack(localizer="mcl")

    def is_localized_at(place):
        return estimates and trust[-1].data and pose_from(estimates[-1].pose.pose).distance(place) < 0.1

    until(lambda: is_localized_at(START), "the pose on the graded map")
    assert wall_gaps(ROOMS, plan((3, 0.5), (4.2, 0.5)).points).min() > 0.1

    set_map, moved = rospy.ServiceProxy("/set_map", SetMap), START._replace(x=START.x + 20)
    assert not set_map(OccupancyGrid(), guess(moved)).success
    assert set_map(convert.grid_message(Grid(ROOMS.cells, ROOMS.resolution, Pose(20, 0)), "map"), guess(moved)).success
    until(lambda: is_localized_at(moved), "the pose on the new map")


@pytest.fixture(scope="class")
def robot(start_graph):
    with start_graph() as graph:
        save_map(ROOMS, graph.folder / "rooms.yaml")
        (graph.folder / "s.yaml").write_text("map: rooms.yaml\nstart: [1, 1, 0]\n")
        yield graph.navigate(
            scenario="s.yaml", localizer="odometry", planner=f"{ROOT}/examples/plain_astar.py:PlainAStar"
        )


class TestOneLaunch:
    def test_move_bases_plan_and_costmap(self, robot):
        plans = robot.graph.watch("/move_base/NavfnROS/plan", Path)
        costmaps = robot.graph.watch("/move_base/global_costmap/costmap", OccupancyGrid)
        costmap = grid_from(until(lambda: costmaps, "a costmap")[-1])
        assert (costmap.cells[ROOMS.occupied()] == 100).all() and {0, 99} < set(costmap.cells.ravel())
        robot.send(1.6, 1, 0.0)
        assert robot.outcome() == "reached"
        assert next(path_from(each, ORIGIN) for each in plans if each.poses).points[-1] == pytest.approx((1.6, 1))

    def test_the_odometry_since_an_initial_poses_stamp_is_added(self, robot):
        robot.wait(0.3)
        then, stamp, transforms = robot.pose, robot.truth[-1].header.stamp, tf2_ros.Buffer(debug=False)
        commands, poses = (
            robot.graph.publisher("/course_agv/velocity", Twist),
            robot.graph.publisher("/initialpose", PoseWithCovarianceStamped),
        )
        forward = convert.twist_message(Velocity(0.5, 0))
        until(lambda: commands.publish(forward) or robot.pose.distance(then) > 0.5, "the drive")
        robot.until_still()
        poses.publish(guess(then._replace(y=then.y + 0.4), stamp))

        def believed():
            found = transforms.lookup_transform_core("map", "robot_base", rospy.Time())
            return pose_from(found.transform)

        listener, expected = tf2_ros.TransformListener(transforms), Goal(robot.pose.x, robot.pose.y + 0.4)
        try:
            until(lambda: transforms.can_transform("map", "robot_base", rospy.Time()), "the transforms")
            assert until(lambda: believed().distance(expected) < 0.05, "the pose, with the drive since its stamp")
        finally:
            listener.unregister()

    def test_only_plug_ins_that_were_named_at_launch_are_loaded(self, robot):
        file, tuner = robot.graph.folder / "other.py", Client("/global_planner", timeout=30)
        file.write_text(f"open({str(file.with_name('ran'))!r}, 'w')\n")
        launched_with = tuner.get_configuration(timeout=30)["planner_name"]
        for name, taken in (
            (f"{file}:P", launched_with),
            ("rrt", "rrt"),
            (launched_with, launched_with),
            ("astar", "astar"),
        ):
            assert tuner.update_configuration({"planner_name": name})["planner_name"] == taken
        tuner.close()
        robot.graph.processes[0].says("was not named at launch")
        assert not file.with_name("ran").exists()

    def test_change_map_keeps_a_stored_maps_costs_and_is_no_slam(self, robot):
        change_map, folder = rospy.ServiceProxy("/change_map", LoadMap), robot.graph.folder
        assert change_map(str(folder / "gone.yaml")).result == LoadMapResponse.RESULT_MAP_DOES_NOT_EXIST
        assert change_map(str(folder / "s.yaml")).result == LoadMapResponse.RESULT_INVALID_MAP_DATA
        assert plan((9, 1), (11, 1)) is None
        for length in (12, 13, 14):
            cells = room(length, 3).cells.copy()
            cells[1:-1, 195:205], cells[1:-1, -30:-1] = 90, -1
            save_map(Grid(cells, 0.05), folder / "long.yaml")
            assert change_map(str(folder / "long.yaml")).result == LoadMapResponse.RESULT_SUCCESS
            until(lambda: plan((9, 1), (length - 2, 1)), "a plan across the costly band")  # noqa: B023
        assert (grid_from(rospy.ServiceProxy("/static_map", GetMap)().map).cells == cells).all()
        robot.send(13.4, 1.5)
        assert robot.outcome().startswith("GoalBlocked")


def test_a_launch_argument_allows_any_plug_in(graph):
    graph.navigate(allow_plugins="true")
    tuner, name = Client("/local_planner", timeout=30), f"{ROOT}/examples/my_controller.py:MyController"
    assert tuner.update_configuration({"controller_name": name})["controller_name"] == name
    tuner.close()
