"""Sites and missions over ROS."""

import json
import math

import numpy as np
import pytest
import rospy
from course_agv_nav.srv import SendMission, SetSite, SwitchZone
from nav_msgs.msg import Path
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from course_agv.bags.run import run_from_bag
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.runs.metrics import measure
from support.ros import SLOW_SIMULATORS, Robot, until

pytestmark = pytest.mark.ros
SITE = """\
keep_out: [{name: pit, polygon: [[2, 0], [3, 0], [3, 1.5], [2, 1.5]]}]
speed_limits: [{polygon: [[3.2, 0], [3.8, 0], [3.8, 4], [3.2, 4]], max_speed: 0.3}]
stations:
  home: [1, 2]
  near: [1.8, 2.2]
  charger: {pose: [5, 2, 0], dock: {approach: 0.7}}
"""
LANES = "lanes: [{points: [[1, 2], [4.3, 2]], two_way: true, max_speed: 0.6}]\n"


@pytest.fixture
def folder(graph):
    save_map(room(6, 4), graph.folder / "room.yaml")
    (graph.folder / "site.yaml").write_text(SITE)
    (graph.folder / "s.yaml").write_text("map: room.yaml\nstart: [1, 2, 0]\n")
    return graph.folder


def call(name, kind=Trigger, *arguments):
    return rospy.ServiceProxy(f"/course_agv/{name}", kind)(*arguments)


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_a_short_mission_with_a_docking_and_its_report(graph, folder, sim):
    (folder / "site.yaml").write_text(SITE + LANES)
    goals = "[{go: [2.5, 1], on_failure: skip, delivers: true}, {go: charger, wait: 1, delivers: true}, [3.9, 2]]"
    scenario = (
        f"map: room.yaml\nsite: site.yaml\nstart: [2, 2, 0]\nmoved_docks: {{charger: [5, 2.1, 0.05]}}\ngoals: {goals}"
    )
    (folder / "s.yaml").write_text(scenario)
    arguments = {"scenario": "s.yaml", "localizer": "mcl", "record": True, "bag": "drive.bag"}
    graph.launch("course_agv_nav", "demo.launch", sim=sim, **arguments).ends(200)
    run = run_from_bag(folder / "drive.bag", {})
    results = measure(run)
    assert (run.outcome, run.reason) == ("succeeded", "1 of 3 goals failed and were skipped")
    assert (results["loads"], results["dockings"], results["failures"]) == (1, 1, {"GoalInKeepOut": 1})
    assert results["worst_docking_error"] < 0.01 and results["worst_docking_yaw_error"] < math.radians(1)
    assert results["zone_overspeed"] <= 0.02 and results["docked_time"] == pytest.approx(1, abs=0.5)
    assert "Undocking" in [event.text for event in run.events]


def test_a_mission_is_sent_paused_resumed_cancelled_and_replaced(graph, folder):
    robot = graph.navigate(scenario="s.yaml", site="site.yaml")
    statuses = graph.watch("/course_agv/mission_status", String)

    def status_is(**wanted):
        until(lambda: statuses and wanted.items() <= json.loads(statuses[-1].data).items(), wanted)

    assert call("pause_mission").message == "no mission is running"
    assert "no station 'hom'" in call("send_mission", SendMission, "[hom]", "").message
    assert not call("send_mission", SendMission, "goals: [", "").success
    assert call("send_mission", SendMission, "{goals: [[3, 3], {go: near, wait: 100}], repeat: 2}", "").success
    robot.until_moving()
    assert call("pause_mission").success
    status_is(state="paused", goal=[3, 3, None])
    robot.until_still()
    robot.wait(0.5)
    assert robot.pose.x < 2.5 and robot.speed < 0.01 and call("resume_mission").success
    status_is(state="waiting", reached=2, loads=1)
    assert robot.pose[:2] == pytest.approx((1.8, 2.2), abs=0.1) and call("cancel_mission").success
    status_is(state="failed", message="Cancelled: the mission was withdrawn")

    call("send_mission", SendMission, "[{go: [1, 3.5], on_failure: retry}]", "")
    status_is(mission=2, state="driving")
    robot.send(0, 0, frame="station/near")
    status_is(state="failed", message="Cancelled: another goal replaced the mission")
    assert robot.outcome() == "reached"
    robot.send(0, 0, frame="station/nowhere")
    assert robot.outcome().startswith("InvalidGoal: there is no station")


def test_move_base_clients_obey_a_site_that_a_later_launch_names_and_that_changes(graph, folder):
    graph.launch("course_agv_gazebo", "world.launch", sim="mujoco", scenario="s.yaml")
    Robot(graph)
    robot = graph.navigate(site="site.yaml")
    markers, paths = graph.watch("/course_agv/site_markers", MarkerArray), graph.watch("/course_agv/global_path", Path)
    until(
        lambda: markers and {"keep-out zones", "stations", "labels"} <= {each.ns for each in markers[-1].markers},
        "rviz",
    )
    robot.send(2.5, 1)
    assert "GoalInKeepOut" in robot.outcome() and "no zone" in call("switch_zone", SwitchZone, "pot", False).message
    assert "cannot be named" in call("set_site", SetSite, "lanes: site.yaml").message
    assert call("switch_zone", SwitchZone, "pit", False).success
    robot.wait(0.5)
    robot.send(2.5, 1)
    assert robot.outcome() == "reached"
    assert call("switch_zone", SwitchZone, "pit", True).success
    robot.wait(0.5)
    robot.send(0, 0, frame="station/charger")  # the world was started without its marker
    graph.processes[-1].says("Leaving the keep-out zone 'pit'")
    graph.processes[-1].says("Docking at 'charger'")
    assert call("set_site", SetSite, "stations: {charger: [1, 1]}").success
    assert robot.outcome().startswith("DockNotSeen")
    ends = np.array([each.poses[-1].pose.position.x for each in paths if each.poses])
    assert ends.max() < 4.4 and max(each.pose.pose.position.x for each in robot.truth) < 4.45
