import csv
import dataclasses
import json

import openpyxl
import pytest
import yaml

from course_agv import load_run, load_scenario, make_scenario, run_scenario, save_run
from course_agv.geometry import Goal, Pose
from course_agv.maps.rooms import room
from course_agv.navigation.mission import Itinerary, Mission, Order
from course_agv.reports.exports import save_workbook
from course_agv.runs.metrics import measure
from course_agv.simulation.scenario import save_scenario
from course_agv.suites.depot import depot
from support import DATA, agv, needs_data, refusal
from support.sites import box, drive, rows_between, texts

STATIONS = {"stations": {"a": [2, 2], "b": [4, 2], "c": {"pose": [4, 4, 0], "dock": True}}}
IN_A_WALL = [0.01, 0.01]


def carried_out(itinerary, fails=lambda target, now: False, seconds_a_goal=1):
    mission, now, given = Mission(itinerary), 0, []
    while not mission.is_over:
        if (target := mission.next_target(now)) is None:
            now += not mission.is_over
        else:
            given.append((now, target))
            now += seconds_a_goal
            mission.goal_ended(now, "NoPath" * fails(target, now))
    return mission, given, now


def test_goals_are_given_in_order_with_their_waits_until_one_fails():
    itinerary = Itinerary((Order("a", wait=5), Order(Goal(1, 0), wait=2)), laps=2)
    mission, given, end = carried_out(itinerary)
    assert given == [(0, "a"), (6, Goal(1, 0)), (9, "a"), (15, Goal(1, 0))] and end == 18
    assert (mission.loads, mission.failure) == (2, "") and Mission(Itinerary()).is_over
    mission, given, _ = carried_out(itinerary, lambda target, now: now > 8)
    assert len(given) == 3 and (mission.loads, mission.failure) == (1, "NoPath")


def test_retries_come_before_the_stop_or_the_skip_and_a_skip_loses_the_load():
    def fails(target, now):
        return target == "a" and now < 20

    mission, given, _ = carried_out(Itinerary((Order("a", on_failure="retry", retries=1), Order("b"))), fails)
    assert given == [(0, "a"), (11, "a")] and mission.failure == "NoPath"
    orders = Order("a", on_failure="skip", retries=1), Order("b", wait=10, delivers=True), Order("c")
    mission, given, _ = carried_out(Itinerary(orders, laps=2), fails)
    assert [target for _, target in given] == list("aabcabc") and mission.loads == 1
    assert not mission.failure and mission.note == "1 of 6 goals failed and were skipped"


def test_a_duration_ends_after_the_present_goal_and_failing_goals_do_not_spin():
    mission, given, end = carried_out(Itinerary((Order("a"), Order("b")), None, 100), seconds_a_goal=7)
    assert len(given) == 15 and end == 105 and mission.loads == 7
    mission, given, _ = carried_out(Itinerary((Order("a", on_failure="skip"),), None, 100), lambda *_: True, 0)
    assert len(given) < 15 and mission.failure == "no goal was reached"


def test_a_pause_holds_the_wait_and_gives_the_same_goal_again():
    mission = Mission(Itinerary((Order("a", wait=5), Order("b"))))
    assert mission.next_target(0) == "a"
    mission.pause(1)
    assert mission.next_target(2) is None
    mission.resume(3)
    assert mission.next_target(3) == "a"
    mission.goal_ended(4)
    mission.pause(6)
    mission.resume(16)
    assert mission.next_target(18) is None and mission.next_target(19) == "b"


def test_a_scenario_waits_skips_and_repeats():
    goals = [{"go": "a", "wait": 3}, {"go": IN_A_WALL, "on_failure": "skip"}, "B"]
    run = drive(STATIONS, (3, 3, 0), goals, repeat=2)
    assert (run.outcome, run.reason) == ("succeeded", "2 of 6 goals failed and were skipped")
    assert texts(run, "goal") == ["a", "(0.01, 0.01)", "b"] * 2 and measure(run)["failures"] == {"GoalBlocked": 2}
    arrived = next(event.time for event in run.events if event.kind == "reached")
    assert abs(rows_between(run, t=(arrived, arrived + 3))[:, 4]).max() < 0.01
    assert drive(STATIONS, (3, 3, 0), [{"go": IN_A_WALL}, "b"]).reason.startswith("GoalBlocked")
    assert drive(STATIONS, (3, 3, 0), ["a", "b"], repeat=99, limit=10).outcome == "timed_out"


def test_a_missions_time_limit_is_long_enough_unless_it_is_given():
    def limit(goals, **more):
        return make_scenario(room(), (1, 1), goals, **more).time_limit

    assert limit([[2, 2]]) == 120 < 500 < limit([{"go": [2, 2], "wait": 500}])
    assert limit([[2, 2]], repeat="2 h") > 7200 and limit([[2, 2]], repeat=3, time_limit=9) == 9


@pytest.fixture(scope="module")
def shift():
    site = {**STATIONS, "speed_limits": [{"name": "<b>slow", "polygon": box(2.5, 1, 3.5, 3), "max_speed": 0.2}]}
    site["stations"] = {**site["stations"], "=1+1 $x^$ </script>": [2, 4]}
    goals = ["a", {"go": "b", "wait": 2}, {"go": "c", "wait": 4, "delivers": True}, "=1+1 $x^$ </script>"]
    cart = {"shape": "box", "size": [0.4, 0.4], "at": [4, 2], "vanishes": 11}
    return drive(
        site,
        (1, 1, 0),
        [*goals, {"go": IN_A_WALL, "on_failure": "skip", "delivers": True}],
        obstacles=[cart],
        repeat=2,
        limit=400,
    )


def test_the_shifts_results_add_up(shift):
    results = measure(shift)
    assert results["loads"] == 2 and results["loads_per_hour"] == pytest.approx(7200 / shift.time, abs=0.01)
    times = [results[f"{name}_time"] for name in ("driving", "waiting", "docked", "idle", "docking")]
    assert sum(times) == pytest.approx(shift.time, abs=0.05) and times[2:4] == pytest.approx([8, 4], abs=0.5)
    assert (
        times[1] > 2 and 40 < times[4] < 60 and results["dockings"] == 2 and 0 < results["worst_docking_error"] < 0.01
    )


def test_the_shift_report_opens_and_is_the_same_from_its_folder(shift, tmp_path, page):
    save_run(shift, tmp_path)
    assert measure(load_run(tmp_path)) == measure(shift)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function("document.getElementById('now').textContent")
    assert "2 loads" in page.inner_text("#shift") and page.locator("img.heat").count() == 2
    assert "=1+1 $x^$ </script>" in page.inner_text("#legs") and "GoalBlocked" in page.inner_text("#failures")
    assert page.inner_text("#dockings tr:last-child").split()[:2] == ["c", "2"]
    save_workbook(shift, tmp_path / "shift.xlsx")
    legs = list(openpyxl.load_workbook(tmp_path / "shift.xlsx")["Legs"].iter_rows())
    assert len(legs) == 11 and legs[4][3].data_type == "s"


def test_a_saved_scenario_keeps_its_site_and_mission(tmp_path):
    goals = [{"go": "c", "wait": 4, "on_failure": "retry"}, {"go": [1, 2], "on_failure": "retry", "retries": 0}, "a"]
    scenario = make_scenario(room(6, 6), (1, 1), goals, site=STATIONS, repeat="90 min", moved_docks={"c": [4, 4.1, 0]})
    save_scenario(scenario, tmp_path / "s.yaml")
    loaded = load_scenario(tmp_path / "s.yaml")
    assert loaded.itinerary == scenario.itinerary and loaded.moved_docks == scenario.moved_docks
    assert loaded.obstacles == scenario.obstacles and len(loaded.obstacles) == 2


def test_compare_answers_whether_a_one_way_aisle_is_quicker(tmp_path):
    for name in ("one_way", "two_way"):
        lanes = [{"points": [*box(1, 1, 4, 3), [1, 1]], "two_way": name == "two_way"}]
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump({"lanes": lanes, "stations": {"a": [2, 1], "b": [3, 1]}}))
    (tmp_path / "s.yaml").write_text("bounds: [0, 0, 5, 4]\nstart: [2, 1, 0]\ngoals: [b, a]\n")
    arguments = "--vary", "site=one_way.yaml,two_way.yaml", "--seeds", 1, "--jobs", 1, "--out", "out"
    result = agv("compare", "s.yaml", *arguments, cwd=tmp_path)
    rows = {row["site"]: row for row in csv.DictReader((tmp_path / "out/results.csv").open())}
    assert float(rows["two_way.yaml"]["loads_per_hour"]) > 1.5 * float(rows["one_way.yaml"]["loads_per_hour"])
    assert "loads (1/h)" in result.stdout
    assert "no station 'b'" in refusal(agv("run", "s.yaml", cwd=tmp_path))
    assert "none.yaml" in refusal(agv("compare", "s.yaml", "--vary", "site=none.yaml", cwd=tmp_path))
    (tmp_path / "t.yaml").write_text("bounds: [0, 0, 5, 4]\nstart: [3, 1, 0]\ngoals: [a]\nsite: one_way.yaml\n")
    assert json.loads(agv("plan", "t.yaml", "--json", cwd=tmp_path).stdout)["length"] > 8


def test_the_first_lap_of_the_bundled_shift():
    scenario = load_scenario("shift")
    run = run_scenario(scenario.with_itinerary(scenario.itinerary._replace(laps=1, duration=None)))
    results = measure(run)
    assert (run.outcome, results["loads"], results["dockings"], results["longest_wrong_way"]) == ("succeeded", 2, 3, 0)
    assert any(obstacle.turned_at for obstacle in run.scenario.obstacles) and results["least_clearance"] > 0.02


@needs_data
@pytest.mark.parametrize("more", [pytest.param([], marks=pytest.mark.thorough), ["--one-way"]])
def test_a_sample_of_the_depot_suite(more):
    arguments = "--seeds", 2, "--seed", 600, "--jobs", 1, "--json", "--vary", "controller.name=dwa,mppi,pursuit"
    for row in map(json.loads, agv("bench", "depot", "--data", DATA, *arguments, *more).stdout.splitlines()):
        assert row["reached"] == 4 and row["least_zone_distance"] > 0 and row["zone_overspeed"] <= 0.02
        assert row["longest_wrong_way"] < 0.1 and row["lane_error"] <= 0.05
    assert row["controller.name"] == "pursuit"


@needs_data
def test_a_route_that_leaves_its_lane_at_a_tight_place_is_planned_once():
    scenario = dataclasses.replace(depot(DATA, False), start=Pose(18.3, 7.5, 1.57), goals=(Goal(18.52, 14.07),))
    results = measure(run_scenario(scenario))
    assert results["outcome"] == "succeeded" and results["replans"] <= 2
