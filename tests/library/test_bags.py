"""Other people's bags: ROS 2's, those that a crash left, and those that lack the laser's mounting."""

import json
import shutil
import sys
import zipfile

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader

import course_agv
from course_agv.bags.reader import open_bag
from course_agv.bags.run import run_from_bag
from course_agv.errors import InputError
from support import DATA, ROOT, agv, needs_data, refusal

CASE = ROOT / "tests/data/cases/bag_without_laser_mount"


def test_a_missing_mount_is_named_and_the_laser_taken_as_centred(tmp_path):
    report = agv("report", CASE / "drive.bag", "--out", tmp_path)
    arguments = ("--map", CASE / "map.yaml", "--initial", 2, 2, 0, "--out", tmp_path / "t.csv")
    for result in (report, agv("localize", CASE / "drive.bag", *arguments)):
        [warning] = [line for line in result.stderr.splitlines() if not line.startswith("Scans: ")]  # progress aside
        assert result.returncode == 0 and "base_link -> laser" in warning
    track = np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1)
    assert track[-1, 1:3] == pytest.approx((2.87, 2), abs=0.1) and course_agv.load_run(tmp_path).scans


def copy_messages(writer, convert=lambda reader, raw, kind: raw):
    with AnyReader([CASE / "drive.bag"]) as reader:
        copies = {
            each.id: writer.add_connection(each.topic, each.msgtype, typestore=reader.typestore)
            for each in reader.connections
        }
        for connection, time, raw in reader.messages():
            writer.write(copies[connection.id], time, convert(reader, raw, connection.msgtype))


def scan_times(path):
    with open_bag(path) as bag:
        return [time for time, _ in bag.messages("/scan", "LaserScan")]


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_bag_that_a_crash_left_is_read_as_far_as_it_is_whole(tmp_path, compression, caplog):
    writer = rosbag1.Writer(tmp_path / "whole.bag")
    writer.chunk_threshold = 8000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        copy_messages(writer)
    whole, times, counts = (tmp_path / "whole.bag").read_bytes(), scan_times(tmp_path / "whole.bag"), []
    for length in np.linspace(0.6 * len(whole), len(whole), 6).astype(int):
        (tmp_path / "cut.bag.active").write_bytes(whole[:length])
        found = scan_times(tmp_path / "cut.bag.active")
        assert found == times[: len(found)] and (tmp_path / "cut.bag.active").read_bytes() == whole[:length]
        counts.append(len(found))
    assert counts == sorted(counts) and 0 < counts[0] < counts[-1] == len(times) and "cut short" in caplog.text
    (tmp_path / "cut.bag.active").write_bytes(whole[:4200])
    with pytest.raises(InputError, match="before any message"):
        scan_times(tmp_path / "cut.bag.active")


def test_the_report_of_an_active_bag_does_not_take_the_bags_name(tmp_path):
    shutil.copy(CASE / "drive.bag", tmp_path / "drive.bag.active")
    assert agv("report", tmp_path / "drive.bag.active").returncode == 0 and (tmp_path / "drive/report.html").exists()


@pytest.mark.skipif(sys.version_info < (3, 10), reason="the rosbags of this Python writes no MCAP")
@pytest.mark.parametrize(("storage", "suffix"), [("SQLITE3", "db3"), ("MCAP", "mcap")])
def test_a_ros_2_bag_is_read_by_its_folder_or_its_file(tmp_path, storage, suffix):
    with rosbag2.Writer(tmp_path / "drive", version=9, storage_plugin=rosbag2.StoragePlugin[storage]) as writer:
        copy_messages(
            writer, lambda reader, raw, kind: reader.typestore.serialize_cdr(reader.deserialize(raw, kind), kind)
        )
    assert agv("report", tmp_path / "drive").returncode == 0
    expected = run_from_bag(CASE / "drive.bag", {}).trajectory
    assert course_agv.load_run(tmp_path / "drive_report").trajectory == pytest.approx(expected)
    (tmp_path / "drive/metadata.yaml").unlink()
    for path in (tmp_path / "drive", next(tmp_path.glob(f"drive/*.{suffix}"))):
        assert run_from_bag(path, {}).trajectory == pytest.approx(expected)


@needs_data
@pytest.mark.thorough
def test_three_real_robots_bags(tmp_path):
    bags = DATA / "bags"
    assert "unpack it first" in refusal(agv("report", bags / "turtlebot3_69s.ros2.zip", "--out", tmp_path))
    zipfile.ZipFile(bags / "turtlebot3_69s.ros2.zip").extractall(tmp_path / "unpacked")
    (turtlebot,) = (tmp_path / "unpacked").iterdir()
    for bag, metres in ((turtlebot, 11.0), (bags / "pioneer_urg_43s.bag", 7.7), (bags / "trace0.bag", 31.9)):
        assert agv("report", bag, "--out", tmp_path / "out").returncode == 0
        assert json.loads((tmp_path / "out/result.json").read_text())["distance"] == pytest.approx(metres, abs=0.1)
        times, speeds = course_agv.load_run(tmp_path / "out").trajectory[:, [0, 4]].T
        assert np.abs(speeds).mean() * times[-1] == pytest.approx(metres, rel=0.2)
    assert (
        agv("localize", bags / "trace0.bag", "--map", bags / "meeting.yaml", "--out", tmp_path / "t.csv").returncode
        == 0
    )
