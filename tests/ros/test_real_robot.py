"""A robot of someone else's, with all the faults, on wall time. benchmarks/real_robot.py is the long form."""

import pytest

from course_agv.geometry import Goal, wrap
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from support import agv
from support.real_robot import ROBOTS, RealRobot

pytestmark = pytest.mark.ros


@pytest.fixture(scope="module")
def robot(start_graph):
    with start_graph() as graph:
        walls, kerb = [(3, 0, 3.1, 1.5), (3, 2.4, 3.1, 4), (0, 3.4, 0.8, 4)], [(4.2, 1.6, 4.3, 4)]
        save_map(room(walls=walls, unknown=kerb), graph.folder / "map.yaml")
        changes = {
            **ROBOTS["base"],
            "laser.rate": 4,
            "laser.range": 3.5,
            "laser.upside_down": True,
            "faults.no_return": 0,
        }
        yield RealRobot(graph, graph.folder / "map.yaml", (1, 1, 0), changes).localized()


def test_it_reaches_its_goals_round_a_kerb_and_learns_its_delay(robot):
    for goal in (Goal(3.7, 3, 1.57), Goal(4.8, 3, 0.0)):
        robot.send(*goal)
        assert robot.outcome() == "reached"
        assert robot.pose.distance(goal) < 0.15 and abs(wrap(robot.pose.yaw - goal.yaw)) < 0.15
    places = [each.pose.position for each in robot.truth]
    assert max(place.y for place in places if abs(place.x - 4.25) < 0.1) < 1.6 - 0.127
    assert robot.drive[-1].delay + robot.drive[-1].lag == pytest.approx(0.25, abs=0.1)


def test_the_doctor_reports_on_it(robot, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    well = agv("doctor")
    assert well.returncode == 0, well.stdout
    assert all(text in well.stdout for text in ("on /scan", "4 Hz", "scan age", "tf base_link → laser"))
    unwell = agv("doctor", "--set", "laser.rate=10", "--set", "laser.fov_deg=180", "--base-frame", "chassis")
    assert unwell.returncode == 1
    assert "laser.rate is 10; set it to 4" in unwell.stdout and "laser.fov_deg is 180; set it to 360" in unwell.stdout
    assert unwell.stdout.count("missing") == well.stdout.count("missing") + 3
