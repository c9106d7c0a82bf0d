import re

import pytest
import rospy
from playwright.sync_api import expect

from support.live import User
from support.ros import SLOW_SIMULATORS, until


def user_of(graph, page):
    return User(page, until(lambda: re.search(r"http://127\S+/\w{32}/", graph.processes[-1].output), "the address")[0])


@pytest.mark.parametrize("sim", SLOW_SIMULATORS)
def test_the_page_drives_the_robot_and_has_no_controls_of_a_simulator(graph, page, sim):
    robot = graph.navigate(sim, view="web", localizer="mcl")
    user = user_of(graph, page).ready()
    for name in ("#pause", "#scenario", "#tool-box", "#tool-carry", "[data-setting='localizer.name']"):
        expect(page.locator(name)).to_be_hidden()
    user.choose("planner", "dijkstra")
    until(lambda: rospy.get_param("/course_agv/planner/name", "") == "dijkstra", "the setting")
    user.use("estimate", (0.05, 0), (1, 0))
    user.has_layers("map", "costmap", "scan", "truth", "estimate", "particles")
    user.use("goal", (1.5, 1))
    user.has_layers("path", "search", "rollouts")
    user.sees("Goal reached")
    assert robot.pose[:2] == pytest.approx((1.5, 1), abs=0.2)
    user.use("goal", (-1, 0))
    user.sees("Driving")
    page.keyboard.down("a")
    user.sees("Driving by hand")
    until(lambda: robot.results[-1].status.text.startswith("Cancelled"), "the goal's end")
    until(lambda: robot.speed < 0.05 and robot.truth[-1].twist.twist.angular.z > 0.8, "the turn")
    page.close()
    robot.until_still()


@pytest.mark.thorough
def test_the_page_shows_and_saves_slams_map(graph, page):
    graph.navigate(view="web", localizer="slam", scenario="crossing")
    user = user_of(graph, page).ready()
    user.has_layers("map", "graph", "truth", "estimate", "pedestrians")
    user.open_tab("Save")
    user.press("Save map")
    user.is_told(f"Saved {graph.folder}/runs/")
    assert list(graph.folder.glob("runs/*.pgm"))
    page.close()


@pytest.mark.thorough
def test_the_world_alone_and_a_second_robot_have_pages(graph, page):
    graph.launch("course_agv_gazebo", "world.launch", sim="mujoco", view="web")
    user = user_of(graph, page).ready()
    user.has_layers("map", "scan")
    user.use("goal", (1, 1))
    user.is_told("no planner is running")
    graph.launch("course_agv_nav", "robot.launch", start="1,1", view="web").says("Ready for a goal")
    user = user_of(graph, page).ready()
    user.has_layers("costmap")
    user.use("goal", (2, 1))
    user.sees("Goal reached")
    page.close()


@pytest.mark.thorough
def test_the_page_draws_uses_and_saves_a_site(graph, page):
    robot = graph.navigate(view="web")
    user = user_of(graph, page).ready()
    user.open_tab("Site")
    user.use("draw_keep_out", (-2, 1), (-1, 2))
    user.use("draw_station", (1.5, 0))
    user.has_layers("site")
    user.use("goal", (-1.5, 1.5))
    user.sees("Failed: GoalInKeepOut")
    user.press("station 1")
    user.sees("Goal reached")
    assert robot.pose[:2] == pytest.approx((1.5, 0), abs=0.15)
    user.press("Record dock")
    user.is_told("The dock was recorded")
    user.press("Save site")
    user.is_told(f"Saved {graph.folder}/runs/")
    page.close()
