import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import course_agv
from course_agv import plugins
from course_agv.checks.contract import check_planner
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.planning.pipeline import PLANNERS
from course_agv.settings import Settings
from support import ROOT, agv, refusal

TINY = ROOT / "tests/data/tiny.yaml"
HEAD = "class Mine:\n    def __init__(self, settings): pass\n"


@pytest.mark.parametrize(
    "name",
    [
        "my_planner.py:MyPlanner",
        "my_controller.py:MyController",
        "plain_astar.py:PlainAStar",
        "plain_rrt.py:PlainRrt",
        "plain_dwa.py:PlainDwa",
    ],
)
def test_the_examples_pass_their_checks(tmp_path, name):
    result = agv("check", name, "--out", tmp_path, cwd=ROOT / "examples")
    assert result.returncode == 0 and result.stdout.count("ok ") >= 6, result.stdout


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), walls=st.sampled_from([0, 0.1, 0.3]))
def test_the_plain_astar_and_the_fast_one_find_ways_of_the_same_cost(seed, walls):
    rng = np.random.default_rng(seed)
    cells = np.where(rng.random((15, 20)) < walls, 100, rng.choice([0, 0, 30, 90], (15, 20))).astype(np.int8)
    cells[0, 0] = cells[-1, -1] = 0
    costmap = Costmap(Grid(cells, 0.5, Pose(1, 2, 0.7)), Settings(), point_robot=True)
    ends = Pose(*costmap.centre_of((1, 1))), Goal(*costmap.centre_of(cells.shape))

    def cost_by(search):
        try:
            way = np.array([costmap.cell_at(point) for point in search(costmap, *ends, rng)])
        except course_agv.NoPath:
            return math.inf
        return np.hypot(*np.diff(way, axis=0).T) @ costmap.traversal_costs()[tuple(way[1:].T)]

    plain = plugins.create(f"{ROOT}/examples/plain_astar.py:PlainAStar", "search", Settings())
    fast = cost_by(lambda *query: PLANNERS["astar"](Settings()).search(*query).points)
    assert cost_by(plain.search) == pytest.approx(fast, rel=1e-3)  # the fast one rounds each move to 1/408 of a cell


@pytest.mark.parametrize("name", [name for name in PLANNERS if name != "rrt_goal"])
def test_our_planners_pass_the_same_checks(name):
    chosen = Settings().updated({"planner.name": name, "rrt.samples": 5000})
    assert [verdict.fault for verdict in check_planner(chosen, 0)] == [None] * 8


@pytest.mark.parametrize(
    ("method", "case", "fault"),
    [
        ("def search(self, costmap, start, goal, rng): return [start, goal]", "thin_wall", "is not clear"),
        ("def command(self, situation, rng): return 0.3, 0.0", "goal_behind", "Stuck"),
    ],
)
def test_a_failed_check_is_explained_with_a_picture(tmp_path, method, case, fault):
    (tmp_path / "mine.py").write_text(f"{HEAD}    {method}\n")
    result = agv("check", "mine.py:Mine", "--out", "pictures", cwd=tmp_path)
    assert result.returncode == 1 and fault in result.stdout and f"pictures/{case}.png" in result.stdout
    assert Image.open(tmp_path / f"pictures/{case}.png").width > 400


def test_a_scenario_names_a_plugin_relative_to_itself(tmp_path):
    (tmp_path / "mine.py").write_text((ROOT / "examples/my_planner.py").read_text())
    (tmp_path / "s.yaml").write_text(
        TINY.read_text().replace("settings: {", "settings: {planner: {name: 'mine.py:MyPlanner'}, ")
    )
    run = course_agv.run_scenario(
        tmp_path / "s.yaml", {"controller.name": f"{ROOT}/examples/my_controller.py:MyController"}
    )
    assert run.outcome == "succeeded"
    course_agv.save_run(run, tmp_path / "run")
    (tmp_path / "mine.py").unlink()
    assert course_agv.load_run(tmp_path / "run").settings == run.settings


@pytest.mark.parametrize(("role", "method"), [("planner", "search"), ("controller", "command")])
@pytest.mark.parametrize(("body", "cause"), [("return 1 / 0", "line 3: ZeroDivisionError"), ("pass", "must return")])
def test_a_mistake_while_running_stops_the_robot_and_names_the_line(tmp_path, caplog, role, method, body, cause):
    (tmp_path / "mine.py").write_text(f"{HEAD}    def {method}(self, *arguments): {body}\n")
    run = course_agv.run_scenario(TINY, {f"{role}.name": f"{tmp_path}/mine.py:Mine"})
    assert run.reason.startswith("PluginError") and cause in run.reason + caplog.text and run.distance < 0.01


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def (", "line 1: SyntaxError"),
        ("class Mind: pass", "did you mean 'Mind'"),
        (HEAD, "no method 'search'"),
        ("import nothing_such", "ModuleNotFound"),
    ],
)
def test_a_file_that_does_not_load_is_bad_input(tmp_path, text, cause):
    (tmp_path / "mine.py").write_text(text)
    assert cause in refusal(agv("run", TINY, "--set", "planner.name=mine.py:Mine", cwd=tmp_path))
