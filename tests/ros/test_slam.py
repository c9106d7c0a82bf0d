"""SLAM and exploring over ROS."""

import json
import os
import signal
import sys

import numpy as np
import pytest
import rospy
from course_agv_nav.srv import SaveMap
from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import GetMap
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid
from course_agv.maps.reader import load_map
from course_agv.maps.rooms import room
from course_agv.maps.writer import export_map, save_map
from course_agv.messages import grid_from
from course_agv.runs.folder import load_run
from support import agv, wall_gaps
from support.drives import classes_at
from support.real_robot import ROBOTS, RealRobot
from support.ros import MOSTLY_MUJOCO, SLOW_SIMULATORS, Robot, node_pid, until

pytestmark = pytest.mark.ros


START = Pose(1.0, 0.8, 0.5)
# A hall, with doors to two rooms above it.
FLAT = room(6, 4.5, walls=[(0, 1.8, 1.6, 1.9), (2.5, 1.8, 4.4, 1.9), (5.3, 1.8, 6, 1.9), (3, 1.9, 3.1, 4.5)])
ROOMS = [Goal(0.8, 3.5), Goal(3.8, 3.5)]


def flat_scenario(graph, more=""):
    save_map(FLAT, graph.folder / "flat.yaml")
    (graph.folder / "s.yaml").write_text(f"map: flat.yaml\nstart: {list(START)}\n{more}")
    return "s.yaml"


def visits_both_rooms(robot):
    for goal in (*ROOMS, START):
        robot.send(*START.to_child(np.array(goal[:2])))
        assert robot.outcome() == "reached" and robot.pose.distance(goal) < 0.15


def is_the_flat(grid):
    walls = START.to_parent(grid.to_world(np.argwhere(grid.occupied())[:, ::-1] + 0.5))
    floor = grid.counts()["free"] * grid.resolution**2 / (FLAT.counts()["free"] * FLAT.resolution**2)
    return floor > 0.9 and max(wall_gaps(FLAT, [wall, wall]).max() for wall in walls[::20]) < 0.1


def test_a_real_robot_maps_two_rooms_and_saves_the_map(graph):
    save_map(FLAT, graph.folder / "flat.yaml")
    robot = RealRobot(graph, graph.folder / "flat.yaml", START, ROBOTS["base"])
    maps, graphs = graph.watch("/map", OccupancyGrid), graph.watch("/course_agv/pose_graph", MarkerArray)
    robot.start_stack(localizer="slam")
    visits_both_rooms(robot)
    states = [each.state for each in robot.states]
    assert "Lost" not in states[states.index("Driving") :]
    assert grid_from(maps[0]).counts()["free"] < 0.8 * grid_from(maps[-1]).counts()["free"]
    assert is_the_flat(grid_from(rospy.ServiceProxy("/dynamic_map", GetMap)().map))
    assert len(graphs[-1].markers[0].points) > 5

    save = rospy.ServiceProxy("/course_agv/save_map", SaveMap)
    answer = save("maps/my flat")
    assert answer.success and answer.message == str(graph.folder / "maps/my flat.yaml")
    assert is_the_flat(load_map(answer.message))
    again, nonsense = save("maps/my flat.yaml"), save("flat.yaml/below a file")
    assert not again.success and "exists already" in again.message and not nonsense.success

    robot.send(*START.to_child(np.array(ROOMS[0][:2])))
    until(lambda: robot.pose.distance(START) > 0.3, "the drive")
    os.kill(node_pid("/localizer"), signal.SIGKILL)
    robot.stack.says("has died")
    graph.start("rosrun", "course_agv_nav", "localizer.py", "course_agv/laser/scan:=scan")
    assert robot.outcome().startswith("PartDied")
    assert (graph.folder / "maps/my flat.graph.npz").exists()


def test_an_earlier_map_is_extended_while_the_odometry_has_glitches(graph):
    cells = FLAT.cells.copy()
    cells[40:, 63:] = UNKNOWN
    export_map(Grid(cells, FLAT.resolution), graph.folder / "part.yaml")
    faults = "{odometry_restarts: 6, odometry_spikes: 6, reversed_beams: true}"
    scenario = flat_scenario(graph, f"settings: {{slam: {{map: part.yaml}}, faults: {faults}}}")
    launch = graph.launch("course_agv_nav", "nav.launch", sim="mujoco", scenario=scenario, localizer="slam")
    launch.says("Ready for a goal")
    robot = Robot(graph)
    robot.send(*ROOMS[1][:2])
    assert robot.outcome() == "reached" and robot.pose.distance(ROOMS[1]) < 0.2
    whole = load_map(rospy.ServiceProxy("/course_agv/save_map", SaveMap)("whole").message)
    assert classes_at(whole, [(5.5, 4), (0.8, 3.5), (4.5, 4.475)], Pose()).tolist() == [FREE, FREE, OCCUPIED]


def test_the_pose_stays_fresh_while_the_mapper_is_busy(graph):
    code = """
import time
import rospy
from course_agv.settings import Settings
from course_agv.slam.live import Slam
from course_agv_ros import mapping, node

def for_ever(*_):
    print("busy")
    while not rospy.is_shutdown():
        time.sleep(0.1)

def main():
    maker = mapping.MapMaker(Settings())
    Slam.observe = for_ever
    maker.spin()

node.run("localizer", main)
"""
    save_map(FLAT, graph.folder / "flat.yaml")
    RealRobot(graph, graph.folder / "flat.yaml", START, ROBOTS["base"])
    rospy.set_param("/course_agv/base_frame", "base_link")
    graph.start(sys.executable, "-c", code, "course_agv/laser/scan:=scan").says("busy")
    messages, since = graph.watch("/tf", TFMessage), rospy.Time.now()

    def seconds_covered():
        stamps = [each.header.stamp for said in messages for each in said.transforms if each.child_frame_id == "odom"]
        return (max(stamps, default=since) - since).to_sec()

    assert until(lambda: seconds_covered() > 1, "map → odom")


@pytest.mark.parametrize("sim", MOSTLY_MUJOCO)
def test_it_maps_beside_a_world_that_serves_a_map(graph, sim):
    graph.launch("course_agv_gazebo", "world.launch", sim=sim, scenario=flat_scenario(graph))
    robot = Robot(graph)
    rospy.wait_for_service("/static_map")
    graph.launch("course_agv_nav", "nav.launch", localizer="slam").says("Ready for a goal")
    visits_both_rooms(robot)
    assert is_the_flat(grid_from(rospy.ServiceProxy("/dynamic_map", GetMap)().map))


@pytest.mark.parametrize("sim", MOSTLY_MUJOCO)
def test_a_scenario_without_map_or_bounds_is_driven_and_reported(graph, sim):
    things = "[{shape: box, size: [0.5, 2], at: [4, 5]}, {shape: cylinder, radius: 0.3, at: [2, 7]}]"
    (graph.folder / "s.yaml").write_text(f"start: [2, 5, 1]\ngoals: [[5.5, 5]]\nobstacles: {things}\n")
    arguments = {"sim": sim, "scenario": "s.yaml", "localizer": "slam", "record": "true", "bag": "run.bag"}
    graph.launch("course_agv_nav", "demo.launch", **arguments).ends()
    assert agv("report", graph.folder / "run.bag").returncode == 0
    run = load_run(graph.folder / "run")
    assert run.outcome == "succeeded" and Pose(*run.trajectory[-1, 1:4]).distance(Goal(5.5, 5)) < 0.15
    assert run.scenario.goals[0][:2] == pytest.approx((5.5, 5), abs=0.01)


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_exploring_ends_at_home_with_a_saved_map_and_a_replay(graph, sim):
    arguments = {"sim": sim, "scenario": flat_scenario(graph), "out": "mine.yaml"}
    launch = graph.launch("course_agv_nav", "explore.launch", record="true", bag="run.bag", **arguments)
    launch.ends(200)
    assert "Exploring has ended: no frontier is left" in launch.output
    assert is_the_flat(load_map(graph.folder / "mine.yaml")) and (graph.folder / "mine.graph.npz").exists()
    assert agv("report", graph.folder / "run.bag").returncode == 0
    run = load_run(graph.folder / "run")
    assert (run.outcome, run.reason) == ("succeeded", "no frontier is left")
    assert Pose(*run.trajectory[-1, 1:4]).distance(START) < 0.15
    assert run.maps[0].grid.counts()["free"] < 0.8 * run.maps[-1].grid.counts()["free"]
    assert "mapped_share" not in json.loads((graph.folder / "run/result.json").read_text())

    again = graph.launch("course_agv_nav", "explore.launch", **{**arguments, "sim": "none"})
    again.ends()
    assert "mine.yaml: exists already" in again.output
