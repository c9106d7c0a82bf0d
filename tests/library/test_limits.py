"""Small or damaged files that would take all memory, or end in a traceback; and worlds that are merely large."""

import gzip
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

import course_agv
from course_agv.errors import InputError
from course_agv.planning.queries import read_queries
from course_agv.settings import read_changes
from support import DATA, ROOT, agv, cap_memory, needs_data, refusal

BOMB = "[&a0 [x, x, x, x, x, x, x, x, x]"
BOMB += "".join(f", &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(11)) + "]"
START = "bounds: [0, 0, 4, 4]\ngoals: [[1, 1]]\n"


def capped(*arguments, cwd):
    return agv(*arguments, cwd=cwd, preexec_fn=cap_memory, timeout=300)


@pytest.mark.parametrize(
    "text",
    [
        f"obstacles: [{{shape: {BOMB}}}]",
        f"settings: {{planner: {{smooth: {BOMB}}}}}",
        f"? {BOMB}\n: 1",
        "name: &loop [*loop]",
        "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}, *a{n}]}}\n" for n in range(30)),
    ],
    ids=["shape", "truth", "key", "loop", "merge"],
)
def test_aliases_that_expand_hugely(tmp_path, text):
    (tmp_path / "s.yaml").write_text(START + text)
    assert "s.yaml: line" in (line := refusal(capped("run", "s.yaml", cwd=tmp_path))) and "limit of 1,000,000" in line


def test_ordinary_aliases_are_read(tmp_path):
    posts = "obstacles:\n- &post {shape: cylinder, radius: 0.1, at: &place [2, 2]}\n- {<<: *post, at: [3, 3]}\n- *post"
    (tmp_path / "s.yaml").write_text(START + posts)
    assert [each.route[0][0] for each in course_agv.load_scenario(tmp_path / "s.yaml").obstacles] == [2, 3, 2]


@pytest.mark.parametrize("opener", [open, gzip.open])
def test_a_log_line_of_many_megabytes(tmp_path, opener):
    with opener(tmp_path / "a.log", "wb") as file:
        file.write(b"FLASER 180 " + b"1 " * 10**7)
    assert "line 1: is longer than the limit" in refusal(capped("slam", "a.log", "--out", "out", cwd=tmp_path))


@pytest.mark.parametrize(
    "arguments",
    [
        ("compare", "arena", "--seeds", 10**12),
        ("bench", "soak", "--seeds", 10**9),
        ("bench", "crowd", "--seeds", 10**9),
        ("compare", "arena", "--seeds", 60000, "--vary", "planner.name=astar,rrt"),
        (
            "compare",
            "arena",
            *(f"--vary=critics.{name}={','.join(map(str, range(99)))}" for name in ("path", "goal", "heading")),
        ),
    ],
)
def test_an_absurd_number_of_runs(tmp_path, arguments):
    assert "100000" in refusal(capped(*arguments, cwd=tmp_path)).replace(",", "")


def test_an_endless_file(tmp_path):
    assert "larger than the limit of 8 MB" in refusal(capped("run", "/dev/zero", cwd=tmp_path))


@pytest.mark.parametrize(
    "value",
    [
        "!!bool x",
        '!!int ""',
        "!!timestamp x",
        r'"\UFFFFFFFF"',
        "9" * 400,
        "!!int " + "9" * 400,
        "!!int 0x" + "f" * 5000,
    ],
    ids=lambda value: value[:12],
)
@pytest.mark.parametrize("key", ["robot.width", "planner.smooth", "planner.name"])
def test_odd_yaml_values(tmp_path, key, value):
    (tmp_path / "s.yaml").write_text(f"{key}: {value}\n")
    with pytest.raises(InputError, match="s.yaml: "):
        read_changes(tmp_path / "s.yaml")


def test_a_key_beside_its_group_is_given_twice(tmp_path):
    (tmp_path / "robot.yaml").write_text("robot.width: 0.3\nrobot: {width: 0.4}\n")
    (tmp_path / "s.yaml").write_text(START + "settings: {robot: {width: 0.4}, Robot.Width: 0.3}")
    for read, name in ((read_changes, "robot.yaml"), (course_agv.load_scenario, "s.yaml")):
        with pytest.raises(InputError, match="'robot.width' is given twice"):
            read(tmp_path / name)


def test_a_huge_csv_field(tmp_path):
    (tmp_path / "q.csv").write_text("0,0,1," + "1" * 140_000)
    with pytest.raises(InputError, match=r"q.csv: line 1: .*131072"):
        read_queries(tmp_path / "q.csv")


def change_arrays(folder, **changed):
    with np.load(folder / "arrays.npz") as stored:
        arrays = dict(stored)
    np.savez(folder / "arrays.npz", **{**arrays, **changed})


def flip_a_byte(folder):
    data = bytearray((folder / "arrays.npz").read_bytes())
    data[data.rindex(b"PK\1\2") + 10] ^= 0x55  # the method of compression
    (folder / "arrays.npz").write_bytes(data)


def null_goal(folder):
    facts = json.loads((folder / "run.json").read_text())
    facts["scenario"]["goals"] = [[None, None, None]]
    (folder / "run.json").write_text(json.dumps(facts))


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_byte,
        null_goal,
        lambda folder: change_arrays(folder, trajectory=np.empty((0, 8))),
        lambda folder: change_arrays(folder, map=np.empty((0, 0), np.int8)),
    ],
)
def test_a_damaged_run_folder(tmp_path, damage):
    damage(shutil.copytree(ROOT / "tests/data/run_format_1", tmp_path / "run"))
    assert refusal(agv("report", "run", cwd=tmp_path)).startswith("agv: run/")


@pytest.mark.parametrize("kind", ["scenario", "settings", "queries", "log", "bag", "run"])
@pytest.mark.parametrize("count", [100, pytest.param(5000, marks=[pytest.mark.thorough, pytest.mark.timeout(3600)])])
def test_mutated_files_are_read_or_refused(tmp_path, kind, count):
    command = [sys.executable, "-m", "support.mutations", kind, str(count), tmp_path]
    result = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True, preexec_fn=cap_memory)
    assert result.returncode == 0, result.stdout + result.stderr
    read, refused = map(int, result.stdout.split()[-2:])
    assert read + refused == count and min(read, refused) > count / 25


def test_a_drive_among_5000_obstacles(tmp_path):
    places = [(2 * (number % 71) + 1, 2 * (number // 71) + 1) for number in range(5000)]
    still, moving = "at: [{}, {}]", "route: [[{0}, {1}], [{0}.2, {1}]], speed: 0.1"
    posts = (f"- {{shape: cylinder, radius: 0.1, {(moving if x > 80 else still).format(x, y)}}}\n" for x, y in places)
    start = "bounds: [0, 0, 20, 20]\nstart: [2, 2, 0]\ngoals: [[8, 8]]\nobstacles:\n"
    (tmp_path / "s.yaml").write_text(start + "".join(posts))
    assert capped("run", "s.yaml", cwd=tmp_path).returncode == 0
    run = course_agv.load_run(tmp_path / "runs/s")
    assert len(run.scenario.obstacles) == 5000 and len(run.scans[-1].points) > 40


@needs_data
def test_a_drive_on_a_campus_map(tmp_path):
    campus = DATA / "maps/tsudanuma_campus_la/tsudanuma_all.yaml"
    (tmp_path / "s.yaml").write_text(f"map: {campus}\nstart: [1.15, -12.15, 0]\ngoals: [[1.75, -12.15]]\n")
    assert capped("run", "s.yaml", cwd=tmp_path).returncode == 0
