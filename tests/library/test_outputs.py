"""A command replaces only what it wrote itself, and a run folder always holds one run."""

import dataclasses
import json
import os
import resource
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import course_agv
from course_agv.errors import InputError
from course_agv.maps.rooms import room
from course_agv.maps.writer import save_map
from course_agv.outputs.output import Output, OutputFile
from support import ROOT, agv, refusal
from support.bags import CASES

BAG, MAP = CASES / "bag_without_laser_mount/drive.bag", CASES / "bag_without_laser_mount/map.yaml"
COMMANDS = {
    "run": (("run", "s.yaml", "--out", "out"), "report.html"),
    "explore": (("explore", "s.yaml", "--out", "out"), "trajectory.csv"),
    "compare": (("compare", "s.yaml", "--seeds", 1, "--jobs", 1, "--out", "out"), "report.html"),
    "crowd": (("bench", "crowd", "--seeds", 1, "--out", "out"), "results.csv"),
    "demo": (("demo", "--scenario", "s.yaml", "--out", "out"), "run.png"),
    "report": (("report", BAG, "--out", "out"), "run.json"),
    "slam": (("slam", BAG, "--out", "out"), "map.yaml"),
    "localize": (("localize", BAG, "--map", MAP, "--initial", 2, 2, 0, "--out", "out/t.csv"), "t.csv"),
    "world": (("world", "s.yaml", "--out", "out/a.world"), "a.world"),
    "plan": (("plan", MAP, "--start", 2, 2, "--goal", 3, 2, "--plot", "out/map.png"), "map.png"),
    "check": (("check", "astar", "--out", "out"), "output.log"),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "s.yaml").write_text("bounds: [-2, -2, 2, 2]\nstart: [0, 0, 0]\ngoals: [[0.5, 0]]\n")
    return tmp_path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_users_file_and_an_unusable_folder_are_noticed_first(folder, command):
    arguments, name = COMMANDS[command]
    (folder / "out").mkdir()
    (folder / "out" / name).write_text("precious")
    assert f"{name}: exists already" in refusal(agv(*arguments, cwd=folder))
    assert os.listdir(folder / "out") == [name] and contents(folder / "out") == {name: b"precious"}
    shutil.rmtree(folder / "out")
    (folder / "out").symlink_to("/proc/self")  # not even root can write there
    assert "cannot be used as a folder" in refusal(agv(*arguments, cwd=folder))


def test_a_failed_checks_picture_does_not_replace_a_users_file(folder):
    (folder / "p.py").write_text("class P:\n    def __init__(self, s): ...\n    def search(self, *_): return None\n")
    assert agv("check", "p.py", "--out", "first", cwd=folder).returncode == 1
    name = min(picture.name for picture in (folder / "first").glob("*.png"))
    (folder / "out").mkdir()
    (folder / "out" / name).write_text("precious")
    result = agv("check", "p.py", "--out", "out", cwd=folder)
    assert result.returncode == 2 and f"{name}: exists already" in result.stderr
    assert (folder / "out" / name).read_text() == "precious"


def test_commands_replace_their_own_files_and_not_each_others(folder):
    for first, second in (("run", "compare"), ("compare", "run"), ("slam", "run")):
        shutil.rmtree(folder / "out", ignore_errors=True)
        assert [agv(*COMMANDS[first][0], cwd=folder).returncode for _ in range(2)] == [0, 0]
        before = contents(folder / "out")
        assert f"is from `agv {first}`" in refusal(agv(*COMMANDS[second][0], cwd=folder))
        assert contents(folder / "out") == before
    (folder / "out/map.pgm").write_bytes(before["map.pgm"][:-1] + b"\1")
    assert "map.pgm: exists already and has been changed" in refusal(agv(*COMMANDS["slam"][0], cwd=folder))


@pytest.mark.parametrize("released", [False, True])
def test_a_new_run_takes_the_old_ones_exports_with_it(folder, released):
    if released:
        shutil.copytree(ROOT / "tests/data/run_format_1", folder / "out")
    else:
        agv(*COMMANDS["run"][0], cwd=folder)
    for formats in (("--png", "--xlsx"), ("--svg",)):
        assert agv("report", "out", *formats, cwd=folder).returncode == 0
    (folder / "out/notes.txt").write_text("mine")
    assert {"run.png", "run.xlsx", "charts.svg"} < contents(folder / "out").keys()
    assert agv(*COMMANDS["run"][0], cwd=folder).returncode == 0
    left = {name for name in os.listdir(folder / "out") if not name.startswith(".")}
    assert left == {"arrays.npz", "run.json", "trajectory.csv", "report.html", "result.json", "notes.txt"}


@pytest.mark.parametrize("command", ["localize", "slam"])
def test_the_output_of_a_release_without_a_ledger_is_recognized(folder, command):
    agv(*COMMANDS[command][0], cwd=folder)
    (folder / "out/.agv_outputs.json").unlink()
    for added_since in ("map.graph.npz", "report.html", "result.json"):
        (folder / "out" / added_since).unlink(missing_ok=True)
    assert agv(*COMMANDS[command][0], cwd=folder).returncode == 0


def test_a_full_disk_leaves_the_old_run_whole(folder):
    agv(*COMMANDS["run"][0], cwd=folder)
    before = contents(folder / "out")
    assert len(before["run.json"]) < len(before["arrays.npz"]) + 4000 < len(before["report.html"])

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before["arrays.npz"]) + 4000,) * 2)

    result = agv(*COMMANDS["run"][0], "--seed", 1, cwd=folder, preexec_fn=limit_file_size)
    assert "out/report.html: cannot be written" in refusal(result)
    assert contents(folder / "out") == before and len(os.listdir(folder / "out")) == len(before)


def test_saves_at_the_same_time_do_not_mix(folder):
    run = course_agv.run_scenario(folder / "s.yaml")
    runs = [dataclasses.replace(run, seed=rows, trajectory=run.trajectory[:rows]) for rows in range(5, 13)]

    def save_and_read(each):
        course_agv.save_run(each, folder / "out")
        read = course_agv.load_run(folder / "out")
        return read.seed == len(read.trajectory)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(save_and_read, runs))
    last = course_agv.load_run(folder / "out")
    assert json.loads((folder / "out/result.json").read_text())["time"] == pytest.approx(last.time)
    assert len((folder / "out/trajectory.csv").read_text().splitlines()) == last.seed + 1


def test_work_is_kept_if_its_name_is_taken_meanwhile(tmp_path):
    output = Output(tmp_path, "slam", ["map.yaml"])
    (tmp_path / "map.yaml").write_text("theirs")
    with pytest.raises(InputError, match="The new result is in"), output.saving() as scratch:
        (scratch / "map.yaml").write_text("ours")
    assert sorted(file.read_text() for file in tmp_path.rglob("map.yaml")) == ["ours", "theirs"]


def test_single_files_share_a_folder_and_an_empty_file_may_be_filled(tmp_path):
    (tmp_path / "a").touch()
    for name in "aba":
        with OutputFile(tmp_path / name, "world").saving() as scratch:
            scratch.write_text(name)
    assert [(tmp_path / name).read_text() for name in "ab"] == ["a", "b"]


def test_ctrl_c_saves_the_map_so_far(tmp_path):
    save_map(room(40, 30), tmp_path / "hall.yaml")
    (tmp_path / "p.py").write_text(
        "import os, signal\nclass C:\n def __init__(self, settings): self.calls = 0\n"
        " def command(self, situation, rng):\n  self.calls += 1\n"
        "  if self.calls == 40: os.kill(os.getpid(), signal.SIGINT)\n  return 0.3, 0.0\n"
    )
    arguments = ["explore", "hall.yaml", "--set", "controller.name=p.py:C", "--out", "out"]
    result = agv(*arguments, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert result.returncode == 130 and "out/map.yaml" in result.stdout
    assert course_agv.load_map(tmp_path / "out/map.yaml").counts()["free"] > 1000
    assert course_agv.load_run(tmp_path / "out").reason == "interrupted"


def test_resuming_drives_again_a_run_whose_worker_was_killed(folder):
    (folder / "p.py").write_text(
        "import os\nclass P:\n def __init__(self, settings): pass\n def search(self, costmap, start, goal, rng):\n"
        "  if not os.path.exists('enough memory'): os.kill(os.getpid(), 9)\n  return [start[:2], goal[:2]]\n"
    )
    arguments = ("compare", "s.yaml", "--set", "planner.name=p.py:P", "--seeds", 1, "--jobs", 2, "--out", "out")
    assert "crashed" in agv(*arguments, cwd=folder).stderr
    (folder / "enough memory").touch()
    assert agv(*arguments, cwd=folder).returncode == 0 and "succeeded" in (folder / "out/results.csv").read_text()
