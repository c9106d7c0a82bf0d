"""Logs in, maps out."""

import bz2
import gzip
import json
import math
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from course_agv.bags.carmen import read_carmen
from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid
from course_agv.maps.reader import load_map
from course_agv.maps.writer import export_map
from support import DATA, ROOT, agv, needs_data, refusal
from support.drives import along, block, cells_of, distances_to, log_of, post

WALLS, POSES, EPOCH = np.vstack((block(-3, -2, 5, 4), post(2, 2, 0.6))), along([(0, 0), (4, 0), (4, 3)]), 976052857.25


def carmen(*kinds):
    lines = ["# a comment", "PARAM robot_width 0.4 nohost 0"]
    for scan, odometry_at in log_of(WALLS, POSES, angles=(-math.pi / 2, math.pi / 180, 181), scale=1.03):
        ranges = " ".join(f"{each:.3f}" for each in np.minimum(scan.ranges, 81.83))
        pose, end = "{:.4f} {:.4f} {:.4f}".format(*odometry_at(0)), f"{EPOCH + scan.stamp:.6f} host 1.5"
        forms = {
            "FLASER": f"181 {ranges} {pose} {pose}",
            "ROBOTLASER1": f"0 -1.570796 3.141593 0.017453 81.9 0.01 0 181 {ranges} 0 {pose} {pose} 0 0 0.5 0.3 1000",
        }
        lines += [f"ODOM {pose} 0 0 0 {end}", *(f"{kind} {forms[kind]} {end}" for kind in kinds)]
    return "\n".join([*lines, ""]).encode()


LOG = carmen("FLASER")


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log") / "drive.clf"


def test_a_log_gives_a_map_a_trajectory_and_a_picture(tmp_path):
    (tmp_path / "drive.log.gz").write_bytes(gzip.compress(carmen("ROBOTLASER1", "FLASER")))
    result = agv("slam", tmp_path / "drive.log.gz", "--out", tmp_path / "out")
    assert result.returncode == 0 and "Scans:" in result.stderr
    header, *rows = (tmp_path / "out/trajectory.csv").read_text().splitlines()
    rows = np.array([row.split(",") for row in rows], float)
    assert header == "t,x,y,yaw" and rows[:, 0] == pytest.approx(EPOCH + np.arange(len(POSES)) / 5, abs=1e-5)
    assert rows[:, 1:] == pytest.approx(np.array(POSES), abs=0.03)
    assert distances_to(WALLS, cells_of(load_map(tmp_path / "out/map.yaml"), OCCUPIED, Pose())).max() < 0.08
    assert Image.open(tmp_path / "out/slam.png").width > 500


def test_the_benchmark_scores_a_folder(tmp_path):
    (tmp_path / "mine.clf").write_bytes(LOG)
    x, y, yaw = POSES[-1]
    (tmp_path / "mine.relations").write_text(f"{EPOCH} {EPOCH + (len(POSES) - 1) / 5} {x + 1} {y} 0 0 0 {yaw}\n")
    assert json.loads(agv("bench", "slam", "--data", tmp_path, "--json").stdout)["metres"] == pytest.approx(1, abs=0.03)
    assert "not a folder with logs" in refusal(agv("bench", "slam", "--data", tmp_path / "none"))


def test_a_bag_is_read_too(tmp_path):
    bag = ROOT / "tests/data/cases/bag_without_laser_mount/drive.bag"
    assert agv("slam", bag, "--out", tmp_path).returncode == 0
    assert load_map(tmp_path / "map.yaml").counts()["occupied"] > 100


@needs_data
def test_a_ros_2_bag_is_read_too(tmp_path):
    shutil.unpack_archive(DATA / "bags/turtlebot3_69s.ros2.zip", tmp_path / "bag")
    (folder,) = (file.parent for file in tmp_path.rglob("metadata.yaml"))
    assert agv("slam", folder, "--out", tmp_path).returncode == 0
    assert load_map(tmp_path / "map.yaml").counts()["occupied"] > 100


@pytest.mark.parametrize(
    "content",
    [carmen("ROBOTLASER1"), carmen("FLASER", "ROBOTLASER1"), bz2.compress(LOG), LOG.replace(b"\n", b"\r\n")],
    ids=["robotlaser", "both", "bzip2", "windows"],
)
def test_every_form_gives_the_same_scans(log, content, caplog):
    log.write_bytes(LOG)
    plain = read_carmen(log)
    log.write_bytes(content)
    for (scan, pose), (same, same_pose) in zip(read_carmen(log), plain):
        assert (scan.stamp, pose, scan.ranges.tolist()) == (same.stamp, same_pose, same.ranges.tolist())
        assert scan.directions == pytest.approx(same.directions, abs=1e-4)
    assert len(read_carmen(log)) == len(POSES) and not caplog.text


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_cut_off_log_is_read_as_far_as_it_is_whole(log, pack, caplog):
    log.write_bytes(pack(LOG)[: len(pack(LOG)) // 2])
    assert len(POSES) / 4 < len(read_carmen(log)) < len(POSES) * 3 / 4
    assert len(caplog.records) == 1 and "drive.clf: is cut off" in caplog.text


@pytest.mark.parametrize("content", [None, b"", b"hello\n", b"\x1f\x8b" + 50 * b"x", b"FLASER 3 1 2\n" * 9], ids=repr)
def test_other_bad_input_gets_one_line(tmp_path, content):
    if content is not None:
        (tmp_path / "bad.log").write_bytes(content)
    assert "bad.log" in refusal(agv("slam", tmp_path / "bad.log", "--out", tmp_path / "out"))
    assert not (tmp_path / "out").exists()


@given(st.integers(0, 4000), st.integers(0, 30), st.sampled_from([b"", b"nan", b"-1", b"1e999", b"\xff\0", b"\n"]))
def test_a_damaged_log_is_read_or_refused_by_name(log, place, length, text):
    log.write_bytes(LOG[:place] + text + LOG[place + length : 20_000])
    try:
        assert all(math.isfinite(scan.stamp + sum(pose)) for scan, pose in read_carmen(log))
    except InputError as error:
        assert "drive.clf" in str(error)


def test_a_saved_map_keeps_its_cells_and_a_far_origin(tmp_path):
    cells = np.random.default_rng(0).choice(np.array((FREE, OCCUPIED, UNKNOWN), np.int8), (30, 40))
    export_map(Grid(cells, 0.05, Pose(12345.678, -987.654)), tmp_path / "a: b #.yaml")
    loaded = load_map(tmp_path / "a: b #.yaml")
    assert np.array_equal(loaded.cells, cells) and loaded.origin == pytest.approx((12345.678, -987.654, 0), abs=1e-3)


@pytest.mark.parametrize("taken", ["map.yaml", "map.pgm"])
def test_saving_overwrites_nothing_and_leaves_no_half(tmp_path, taken):
    (tmp_path / taken).write_text("mine")
    with pytest.raises(InputError, match=f"{taken}: exists already"):
        export_map(Grid.blank(0, 0, 1, 1), tmp_path / "map.yaml")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(taken, "mine")]
