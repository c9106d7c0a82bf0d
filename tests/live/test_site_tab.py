"""Drawing and using a site in Chromium."""

import math
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import course_agv
from support import until
from support.live import User

NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture
def user(page, view):
    user = User(page, view.address).ready()
    user.open_tab("Site")
    return user


def test_a_site_is_drawn_obeyed_switched_erased_and_saved(user, sim, page):
    def site():
        return sim.robot.system.site

    empty = user.picture()
    page.fill("#site-name", NAME)
    user.use("draw_keep_out", (5, 0.3), (7, 2))
    user.use("draw_speed_limit", (2, 3), (3, 4.5))
    user.is_told("enter the speed limit first")
    page.fill("#site-speed", "0.3")
    page.click("#tool-draw_speed_limit")
    for corner in ((2, 2.5), (3, 2.5), (3, 4.5), (2, 2.5)):
        page.mouse.click(*user.pixel(*corner))
    page.fill("#site-speed", "")
    user.use("draw_lane", (1, 1), (1, 3))
    user.use("draw_lane", (1.03, 3.02), (6, 3))
    page.fill("#site-name", "Dock")
    page.select_option("#site-dock", "forward")
    user.use("draw_station", (7, 3), (7.8, 3))
    until(lambda: site().stations, "the station")
    assert [zone.name for zone in site().zones] == [NAME, "speed_limits 1"] and not page.query_selector("img")
    assert (
        site().slow_areas[0].polygon.area == pytest.approx(1, abs=0.05) and site().lanes[0].end == site().lanes[1].start
    )
    user.has_layers("site")
    assert user.picture() != empty and len(sim.world.given) == 2  # the marker's boards

    user.use("goal", (6, 1))
    user.sees("Failed: GoalInKeepOut")
    page.select_option("#speed", "10")
    user.press("dock")
    user.sees("Goal reached")
    assert sim.robot.true_pose == pytest.approx(site().station("dock").pose, abs=0.01)
    page.uncheck("#site-zones input >> nth=0")
    until(lambda: not site().keep_out, "the switch")
    user.use("erase", (2.8, 3.5))
    until(lambda: len(site().zones) == 1, "the erasing")

    user.press("Save site")
    user.is_told(re.compile(r"Saved \S+site.yaml "))
    saved = course_agv.load_site(Path(page.inner_text("#notice-text").split()[1]))
    assert saved.lanes == site().lanes and not saved.zones[0].enabled and saved.station("dock").dock
    user.open_tab("Save")
    user.press("Save scenario")
    user.is_told("scenario.yaml")
    run = course_agv.run_scenario(page.inner_text("#notice-text").split()[1])
    assert run.outcome == "succeeded" and math.dist(run.trajectory[-1, 1:3], sim.robot.true_pose[:2]) < 0.01


def test_mistakes_are_told_and_a_dock_is_recorded(user, sim, page):
    page.click("#tool-draw_keep_out")
    for corner in ((5, 1), (7, 3), (7, 1), (5, 3), (5, 1)):
        page.mouse.click(*user.pixel(*corner))
    user.is_told("crosses itself")
    user.use("draw_station", (6, 4))
    user.use("draw_keep_out", (5.5, 3.5), (6.5, 4.5))
    user.is_told("'station 1' is inside the keep-out zone", "#site-mistake")
    user.use("erase", (6, 4))
    expect(page.locator("#site-mistake")).to_be_empty()

    page.select_option("#speed", "5")
    user.press("Record dock")
    user.is_told("the laser shows nothing")
    user.use("carry", (7.5, 0.45), (8.5, 0.45))
    page.fill("#site-name", "corner")
    user.press("Record dock")
    user.is_told("was recorded")
    docked = sim.robot.true_pose
    user.use("carry", (5, 2), (6, 2))
    user.press("corner")
    user.sees("Docking")
    user.sees("Goal reached")
    assert sim.robot.true_pose == pytest.approx(docked, abs=0.015)
