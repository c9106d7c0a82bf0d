"""A sample of the soak suite, and its report."""

import csv
import json
import shlex

import pytest

from course_agv.maps.rooms import two_rooms
from course_agv.runs.runner import simulate
from course_agv.settings import Settings, read_changes
from course_agv.suites.soak.drivable import Drivable
from course_agv.suites.soak.places import Place
from course_agv.suites.soak.tasks import soak_scenario
from support import agv


@pytest.mark.parametrize("seeds", [12, pytest.param(60, marks=pytest.mark.thorough)])
def test_a_sample_of_seeds_touches_nothing_and_all_arrive(seeds):
    scenarios = [soak_scenario(seed, {}) for seed in range(seeds)]
    outcomes = [simulate(each, each.settings_with({}), seed).outcome for seed, each in enumerate(scenarios)]
    assert set(outcomes) == {"succeeded"}
    assert len({each.name.partition(", ")[2] for each in scenarios}) >= min(seeds // 3, 5)
    assert [each.settings["controller.name"] for each in scenarios[:3]] == ["dwa", "mppi", "pursuit"]


@pytest.mark.parametrize(("door", "width", "passes"), [(0.6, 0.3, True), (0.6, 0.5, False), (0.9, 0.5, True)])
def test_the_judge_knows_which_doors_a_robot_passes(door, width, passes):
    robot = Settings().updated({"robot.width": width, "robot.length": 0.8}).robot
    moves = Drivable(Place("", two_rooms(door), ()), robot, reverses=False).moves_from((0, 25, 25))
    assert (moves[:, 25, 125].max() > 0) == passes


def test_tasks_suit_the_robot_that_is_asked_for():
    tug = read_changes("tug")
    scenario = soak_scenario(1, tug)
    assert simulate(scenario, scenario.settings_with(tug), 1).outcome == "succeeded"
    assert scenario.grid.width * scenario.grid.resolution > 7 * tug["robot.length"]


def test_the_report_groups_failures_and_replays_them(tmp_path):
    (tmp_path / "idle.py").write_text(
        "class Broken:\n    def __init__(self, settings): pass\n    def command(self, situation, rng): return 1 / 0\n"
    )
    arguments = ("--seeds", 2, "--seed", 8, "--vary", "controller.name=pursuit,idle.py:Broken", "--out", "out")
    result = agv("bench", "soak", *arguments, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    for text in (result.stdout, (tmp_path / "out/report.html").read_text()):
        assert all(part in text for part in ("Failures by name", "2 PluginError", "Results by robot", "--seed 8"))
    row = next(csv.DictReader((tmp_path / "out/results.csv").read_text(encoding="utf-8-sig").splitlines()))
    agv(*shlex.split(row["replay"])[1:], cwd=tmp_path)
    again = json.loads((tmp_path / "runs/soak_8/result.json").read_text())
    assert (again["outcome"], again["distance"]) == (row["outcome"], float(row["distance"]))
