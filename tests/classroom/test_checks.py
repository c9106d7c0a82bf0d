"""`agv check` tells right from wrong, and survives accidents."""

import json
import sys
from pathlib import Path

import pytest
from PIL import Image

from course_agv.checks.checking import Checked, Checker
from course_agv.checks.selection import Selection, identify
from course_agv.classroom.exercises import exercise_named
from course_agv.isolation.jobs import run_jobs
from course_agv.planning.pipeline import PLANNERS
from course_agv.settings import Settings
from support import ROOT, agv, refusal
from support.mistakes import MISTAKES

HEAD = "class Mine:\n    def __init__(self, settings): pass\n    def search(self, costmap, start, goal, rng):\n"


class FirstFailure(Exception):
    pass


def first_failure(file, selection=None, seconds=300):
    def stop(verdict):
        if verdict.hint:
            raise FirstFailure(verdict)

    checker = Checker(Settings(), selection or Selection(), seconds, most_pictures=0)
    try:
        ((_, checked),) = run_jobs([checker.of_file(file, "", stop)], 1)
    except FirstFailure as found:
        return found.args[0]
    return next(iter(checked.failures), None)


@pytest.mark.parametrize("name", MISTAKES)
def test_each_mistake_fails_with_a_hint_that_fits(tmp_path, name):
    mistake, file = MISTAKES[name], tmp_path / "mine.py"
    file.write_text(mistake.code(), encoding="utf-8")
    verdict = first_failure(file, exercise_named(mistake.exercise).selection())
    assert verdict and mistake.hint in verdict.hint, verdict


@pytest.mark.parametrize("name", ["my_planner", "my_controller", "dead_reckoning", "occupancy_mapping"])
def test_examples_pass_the_checks_that_belong_to_no_exercise(name):
    assert first_failure(ROOT / "examples" / f"{name}.py") is None


@pytest.mark.parametrize(
    ("name", "role"), [*((name, "planner") for name in PLANNERS if name != "rrt_goal"), ("dwa", "controller")]
)
def test_our_own_pass_the_same_checks(name, role):
    selection = Selection(optimal=name in ("astar", "dijkstra", "theta_star"), unaided=True)
    checker = Checker(Settings().updated({"rrt.samples": 5000}), selection, 300)
    ((_, checked),) = run_jobs([checker.of_class(Checked(name, role))], 1)
    assert {each.result for each in checked.verdicts} == {"passed"}, checked.failures


def test_a_localizer_that_ignores_the_scan_fails_unless_it_says_so(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        (ROOT / "examples/dead_reckoning.py").read_text().replace("= False", "= True")
    )
    assert first_failure(file).name == "drifting odometry"


@pytest.mark.parametrize(
    ("body", "seconds", "fault"),
    [
        ("while True: print('again')", 2, "line 4: the code did not finish within 2 s"),
        ("return sum(range(10**15))", 2, "line 4: the code did not finish within 2 s"),
        ("import os; os._exit(0)", 300, "the code crashed"),
        ("import ctypes; ctypes.string_at(0)", 300, "line 4: the code crashed: its process was ended by SIGSEGV"),
        ("return [bytes(10**8) for _ in range(100)]", 300, "line 4: MemoryError"),
        ("input()", 300, "line 4: EOFError"),
        ("raise KeyboardInterrupt", 300, "KeyboardInterrupt"),
    ],
)
def test_an_accident_is_a_failure_with_its_line(tmp_path, body, seconds, fault):
    (file := tmp_path / "übung 1.py").write_text(f"{HEAD}        {body}\n")
    assert fault in first_failure(file, seconds=seconds).fault


def test_json_is_not_spoiled_by_prints_and_one_bad_file_stops_no_other(tmp_path):
    (tmp_path / "bad.py").write_text("def (")
    (tmp_path / "loud.py").write_text(
        f"import os\nprint('loading')\n{HEAD}        os.write(1, b'x'); print('é' * 10**6); return [start, goal]\n"
    )
    result = agv("check", "bad.py", "loud.py:Mine", "--json", "--out", "out", cwd=tmp_path)
    bad, loud = map(json.loads, result.stdout.splitlines())
    assert result.returncode == 2 and "bad.py: line 1: SyntaxError" in result.stderr + bad["checks"][0]["fault"]
    assert (bad["passed"], loud["passed"], loud["role"]) == (False, False, "planner")
    wall = next(each for each in loud["checks"] if each["name"] == "thin wall")
    assert wall["result"] == "failed" and Image.open(tmp_path / wall["picture"]).width > 400
    assert (log := (tmp_path / loud["log"]).read_text(encoding="utf-8")).startswith("--- loading\nloading") and len(
        log
    ) < 10**5


def test_the_exit_status_and_the_pictures_follow_the_result(tmp_path):
    (tmp_path / "mine.py").write_text(f"{HEAD}        return [start, goal]\n")
    result = agv("check", "mine.py:Mine", "--out", "pictures", cwd=tmp_path)
    assert result.returncode == 1 and "is not clear" in result.stdout and "pictures/thin_wall.png" in result.stdout
    (tmp_path / "mine.py").write_text((ROOT / "examples/plain_astar.py").read_text())
    assert agv("check", "mine.py", "--out", "pictures", cwd=tmp_path).returncode == 0
    assert not list(tmp_path.glob("pictures/*.png"))
    assert "has no class 'Mine'" in refusal(agv("check", "mine.py:Mine", cwd=tmp_path))
    assert "no such file" in refusal(agv("check", "gone.py", cwd=tmp_path))
    assert "--time-limit" in refusal(agv("check", "mine.py", "--time-limit", "nan", cwd=tmp_path))


def test_the_class_is_found_among_helpers_and_bases(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    (file := tmp_path / "several.py").write_text(
        "from collections import Counter\n"
        "class Base:\n    def update(self, motion, scan, rng): pass\n"
        "class Filter(Base): pass\n"
        "class Particle:\n    def update(self, motion): pass\n"
    )
    assert identify(Path(file), "", "") == ("Filter", "localizer")


def test_compare_goes_on_after_a_file_that_hangs_or_cannot_be_read(tmp_path):
    (tmp_path / "bad.py").write_text("def (")
    (tmp_path / "slow.py").write_text(f"{HEAD}        print('here')\n        while True: pass\n")
    names = f"planner.name=bad.py:Mine,slow.py:Mine,{ROOT}/examples/plain_astar.py:PlainAStar"
    result = agv(
        "compare",
        ROOT / "tests/data/tiny.yaml",
        "--vary",
        names,
        "--seeds",
        3,
        "--time-limit",
        3,
        "--json",
        "--out",
        "out",
        cwd=tmp_path,
    )
    assert [json.loads(line)["succeeded"][:3] for line in result.stdout.splitlines()] == ["0% ", "0% ", "100"]
    rows = (tmp_path / "out/results.csv").read_text()
    assert (
        rows.count("bad.py: line 1: SyntaxError")
        == rows.count("slow.py: line 5: the code did not return within 3 s")
        == 3
    )
    assert result.returncode == 0 and "here" in (tmp_path / "out/output.log").read_text()
