import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from course_agv.resources import WORLDS
from support import agv, refusal

ARENA = WORLDS / "maps/arena.yaml"


def test_map():
    facts = json.loads(agv("map", ARENA, "--json", "--seed", 1).stdout)
    assert (facts["width"], facts["resolution"], facts["origin"]) == (129, 0.155, [-10, -10, 0])
    assert facts["occupied"] + facts["free"] + facts["unknown"] == 129**2


def test_plan_and_plot(tmp_path):
    result = agv("plan", ARENA, "--start", 0, 0, "--goal", -6, 6.5, "--json", "--plot", tmp_path / "p.png")
    facts = json.loads(result.stdout)
    assert (result.returncode, facts["status"]) == (0, "ok")
    assert (facts["path"][0], facts["path"][-1]) == ([0, 0], [-6, 6.5])
    assert facts["length"] == pytest.approx(np.hypot(*np.diff(facts["path"], axis=0).T).sum(), abs=1e-3)
    assert Image.open(tmp_path / "p.png").width > 500


def test_queries_give_a_line_each_and_failures_have_names(tmp_path):
    (tmp_path / "q.csv").write_text("start_x,start_y,goal_x,goal_y,note\n0,0,1,1,a\n0,0,50,0,b\n0,0,-9.9,-9.9,c\n")
    result = agv("plan", ARENA, "--queries", tmp_path / "q.csv", "--json")
    assert [json.loads(line)["status"] for line in result.stdout.splitlines()] == [
        "ok",
        "GoalOffMap",
        "GoalBlocked",
    ]
    assert result.returncode == 1


def test_a_moving_ai_map_has_rows_from_the_top_and_no_corner_cutting(tmp_path):
    (tmp_path / "m.map").write_text("type octile\nheight 3\nwidth 3\nmap\n.@.\n.T.\n...\n")
    (tmp_path / "m.scen").write_text("version 1\n0\tm.map\t3\t3\t0\t0\t2\t0\t6.0\n")
    facts = json.loads(agv("plan", tmp_path / "m.map", "--queries", tmp_path / "m.scen", "--json").stdout)
    assert facts["length"] == 6 and [1, 2] in facts["path"]


@pytest.mark.parametrize(
    ("rest", "outcome", "status"),
    [
        ("goals: [[1, 0]]", "succeeded", 0),
        ("goals: [[9, 0]]", "failed", 1),
        ("goals: [[1, 0]]\ntime_limit: 0.5", "timed_out", 1),
        ("goals: [[1, 0]]\nobstacles: [{shape: box, size: [1, 1], at: [0, 0], appears: 0.2}]", "collided", 1),
    ],
)
def test_run(tmp_path, rest, outcome, status):
    (tmp_path / "s.yaml").write_text(f"bounds: [-2, -2, 2, 2]\nstart: [0, 0, 0]\n{rest}\n")
    assert agv("run", tmp_path / "s.yaml", "--out", tmp_path / "out").returncode == status
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert result["outcome"] == outcome and {"reason", "time", "distance", "wall_seconds"} <= set(result)
    assert (tmp_path / "out/trajectory.csv").read_text().startswith("t,x,y,yaw,v,w,cmd_v,cmd_w\n0.0")
    assert outcome in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "nowhere.yaml"], "nowhere.yaml"),
        (["run", "arena", "--set", "planer.name=astar"], "did you mean 'planner.name'"),
        (["run", "arena", "--set", "robot.width"], "key=value"),
        (["run", "arena", "--out", ARENA], "cannot be used as a folder"),
        (["plan", ARENA, "--start", 0, 0], "--goal"),
        (["plan", ARENA, "--start", 0, 0, "--goal", 1, 1, "--plot", "p.doc"], "must end in"),
        (["map", WORLDS], "cannot be read"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in refusal(agv(*arguments))


def test_an_input_is_not_overwritten(tmp_path):
    (tmp_path / "s.yaml").write_text("bounds: [0, 0, 4, 4]")
    assert "overwritten" in refusal(agv("world", "s.yaml", "--out", tmp_path / "s.yaml", cwd=tmp_path))
    assert (tmp_path / "s.yaml").read_text() == "bounds: [0, 0, 4, 4]"


def test_the_library_imports_no_ros():
    code = """
import importlib, pkgutil, sys, course_agv
for module in pkgutil.walk_packages(course_agv.__path__, "course_agv."):
    importlib.import_module(module.name)
print([name for name in sys.modules if name in ("rospy", "genpy") or name.endswith(("_msgs", "_ros"))])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_what_the_small_nodes_import_needs_no_numba():
    code = "import sys, course_agv.messages, course_agv.localization.odometry; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
