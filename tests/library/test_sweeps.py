import csv
import json
import signal
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster

from course_agv.runs.statistics import mean_of, success_rate
from support import DATA, ROOT, agv, needs_data, refusal

SWEEP = ["compare", ROOT / "tests/data/tiny.yaml", "--vary", "planner.name=astar,rrt", "--seeds", "4"]


def results(folder):
    """Without the stopwatch's columns, which no two runs share."""
    rows = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return [{key: value for key, value in row.items() if not key.endswith(("_ms", "wall_seconds"))} for row in rows]


@pytest.fixture(scope="module")
def in_one_process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    assert agv(*SWEEP, "--jobs", 1, "--out", folder).returncode == 0
    rows = results(folder)
    assert len(rows) == 8 and len({row["distance"] for row in rows}) > 2
    return rows


def test_a_cluster_gives_the_same_results(in_one_process, tmp_path):
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **private) as cluster:
        assert agv(*SWEEP, "--scheduler", cluster.scheduler_address, "--out", tmp_path).returncode == 0
    assert results(tmp_path) == in_one_process


@pytest.mark.parametrize("ending", [pytest.param(signal.SIGINT, marks=pytest.mark.thorough), signal.SIGKILL])
def test_a_pool_that_is_ended_midway_resumes_and_gives_the_same_results(in_one_process, tmp_path, ending):
    arguments = [*SWEEP, "--jobs", "2", "--out", tmp_path]
    as_in_a_terminal = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        [sys.executable, "-m", "course_agv", *arguments], stderr=subprocess.PIPE, **as_in_a_terminal
    ) as process:
        while len(list(tmp_path.glob("runs/[!.]*.json"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(ending)
        assert b"Traceback" not in process.stderr.read()  # which ends only once the workers have too
    done = {file: file.stat().st_mtime_ns for file in tmp_path.glob("runs/[!.]*.json")}
    assert 2 <= len(done) < 8
    assert agv(*arguments).returncode == 0
    assert all(file.stat().st_mtime_ns == stamp for file, stamp in done.items())
    assert results(tmp_path) == in_one_process


def test_a_run_that_kills_its_process_costs_only_itself(tmp_path):
    (tmp_path / "p.py").write_text(
        "import os\nclass P:\n def __init__(self, s): pass\n def search(self, *a): os._exit(9)\n"
    )
    result = agv(*SWEEP[:3], "planner.name=p.py:P,astar", "--seeds", 1, "--jobs", 2, "--out", "out", cwd=tmp_path)
    assert result.returncode == 0 and "1 of 2 runs crashed" in result.stderr
    assert [(row["planner.name"], row["outcome"]) for row in results(tmp_path / "out")] == [
        ("p.py:P", "crashed"),
        ("astar", "succeeded"),
    ]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("planner.name=astar,nope", "nope"),
        ("planner.name", "key=value"),
        ("planner.name=gone.py:P", "gone.py: no such file"),
    ],
)
def test_bad_variations_are_refused_before_any_run(tmp_path, vary, cause):
    assert cause in refusal(agv(*SWEEP[:3], vary, "--out", tmp_path))


def test_intervals():
    rows = [{"outcome": "succeeded", "time": time} for time in (9, 10, 11)] + [{"outcome": "failed", "time": 99}]
    assert mean_of(rows, "time") == pytest.approx((10, 10 - 2.484, 10 + 2.484), abs=1e-3)
    assert success_rate(rows) == pytest.approx((0.75, 0.301, 0.954), abs=1e-3)


def test_bench_crowd():
    row = json.loads(agv("bench", "crowd", "--seeds", 1, "--jobs", 1, "--json").stdout)
    assert (row["runs"], row["successes"], row["at_standstill"]) == (1, 1, 0)


@needs_data
def test_bench_barn(tmp_path):
    worlds = json.loads((DATA / "barn/worlds.json").read_text())
    (tmp_path / "worlds.json").write_text(json.dumps({"0": worlds["0"]}))
    row = json.loads(agv("bench", "barn", "--data", tmp_path, "--jobs", 1, "--json").stdout)
    assert (row["successes"], row["collisions"], row["score"]) == (1, 0, 0.5)
    (tmp_path / "worlds.json").write_text("[1]")
    assert "worlds.json: expected JSON" in refusal(agv("bench", "barn", "--data", tmp_path))
