"""The parts of the bridge to Gazebo, and of its installer, that need no Gazebo."""

import math
import os
import platform
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv.errors import InputError
from course_agv.geometry import Pose, yaw_from
from course_agv.processes import can_isolate_network, has_only_loopback, with_only_loopback
from course_agv.settings import Settings
from course_agv.simulation.gazebo import download, installation
from course_agv.simulation.gazebo.poses import RobotTracker, pose_fields
from course_agv.simulation.gazebo.robot import drive_command
from course_agv.simulation.gazebo.transport import Connection
from course_agv.simulation.sdf import contact_name
from support import agv, refusal

WHEEL_SPEEDS = st.floats(-100, 100)


def as_message(fields):
    return SimpleNamespace(**{name: SimpleNamespace(**part) for name, part in fields.items()})


@given(st.lists(st.binary(min_size=1, max_size=40), max_size=8), st.integers(1, 30))
def test_messages_arrive_whole_however_they_are_cut(messages, piece):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        got, stream = [], b"".join(b"%08x" % len(message) + message for message in messages)
        connection = Connection(ours, lambda _, message: got.append(message))
        for start in range(0, len(stream), piece):
            theirs.sendall(stream[start : start + piece])
            assert connection.read()
        theirs.close()
        assert not connection.read() and got == messages


@given(WHEEL_SPEEDS, WHEEL_SPEEDS)
def test_a_drive_command_keeps_the_curvature_and_is_exact_up_to_the_highest_turn_rate(left, right):
    robot = Settings().robot
    command = as_message(drive_command((left, right), robot))
    half_difference = yaw_from(command.orientation) * 4 * robot.track / 2  # as the plugin computes it
    got = [(command.position.x + sign * half_difference) / robot.wheel_radius for sign in (1, -1)]
    assert got[0] * right == pytest.approx(got[1] * left, abs=1e-6)
    if abs(right - left) * robot.wheel_radius / robot.track <= 10:
        assert got == pytest.approx((left, right), abs=1e-9)


def robot_poses(pose, spin):
    wheel = {"orientation": {"x": 0, "y": math.sin(spin / 2), "z": 0, "w": math.cos(spin / 2)}}
    parts = {f"course_agv::course_agv__{side}_wheel": wheel for side in ("left", "right")}
    parts["course_agv"] = pose_fields(pose.x, pose.y, 0, pose.yaw)
    return [SimpleNamespace(name=name, **vars(as_message(fields))) for name, fields in parts.items()]


def test_a_message_without_the_robot_does_not_shorten_the_time_of_its_next_step():
    tracker = RobotTracker("course_agv", Pose())
    tracker.update(0, robot_poses(Pose(), 0))
    tracker.update(0.012, [])  # this step's own message was lost, as were the five before it
    tracker.update(0.014, robot_poses(Pose(0.3 * 0.014), 0))
    assert tracker.state().velocity == pytest.approx((0.3, 0))


def test_speeds_are_right_across_lost_messages_and_zero_across_a_jump():
    tracker = RobotTracker("course_agv", Pose())
    for time in (0, 0.002, 0.004, 0.204, 0.206):  # the wheels turn 8 rad in the gap
        poses = robot_poses(Pose(1, 2, 3.1).compose(Pose(-2 * time, 0, 0)), -40 * time)
        tracker.update(time, poses)
    state = tracker.state()
    assert (*state.velocity, *state.wheel_speeds, *state.wheel_angles) == pytest.approx((-2, 0, -40, -40, -8.24, -8.24))
    assert tracker.times_put_back == 0
    tracker.update(0.208, robot_poses(Pose(), 0))
    assert tracker.state().velocity == (0, 0) and tracker.state().wheel_angles == state.wheel_angles
    tracker.update(0.210, robot_poses(Pose(4, 0, 0), 0))  # carried elsewhere
    assert tracker.times_put_back == 1


def test_contacts_are_named_as_in_mujoco():
    touched = ([], ["course_agv::a::b", "walls::link::wall_3"], ["obstacle_12::link::body", "course_agv::a::b"])
    assert list(map(contact_name, touched)) == [None, "a wall", "obstacle 12"]


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.setenv("COURSE_AGV_GAZEBO", str(tmp_path / "gazebo"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    if not download.missing_gazebo_ros():
        pytest.skip("gazebo_ros is installed, so nothing is downloaded")
    return tmp_path / "gazebo"


def test_packages_are_pinned_by_name_and_version():
    assert all(len(pin.split()) == 2 and "/" not in pin for pin in installation.PACKAGES)


@pytest.mark.parametrize(("system", "machine"), [("Darwin", "arm64"), ("Linux", "riscv64")])
def test_a_platform_without_a_build_gets_one_line(elsewhere, monkeypatch, system, machine):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    with pytest.raises(InputError, match=f"no usable build for {system} on {machine}"):
        download.ensure_gazebo()
    assert not elsewhere.exists()


def test_an_unfinished_or_moved_installation_does_not_count(elsewhere, monkeypatch):
    pytest.importorskip("google.protobuf", reason="./agv setup --gazebo installs it")
    file, text = installation.receipt()
    elsewhere.mkdir()
    file.write_text("")
    assert not installation.is_installed()
    file.write_text(text)
    assert installation.is_installed()
    monkeypatch.setenv("COURSE_AGV_GAZEBO", str(elsewhere.rename(elsewhere.with_name("moved"))))
    assert not installation.is_installed()


def test_the_installer_leaves_other_files_alone_and_says_when_it_is_offline(elsewhere):
    pytest.importorskip("rattler", reason="./agv setup --gazebo installs it")
    if not has_only_loopback():
        pytest.skip("it would download Gazebo; ./agv test runs it without a network")

    def install():
        result = subprocess.run([sys.executable, "-m", download.__name__], capture_output=True, text=True)
        assert result.returncode == 1 and len(result.stderr.splitlines()) == 1, result.stderr
        return result.stderr

    elsewhere.mkdir()
    (elsewhere / "mine").write_text("precious")
    assert "holds other files" in install() and os.listdir(elsewhere) == ["mine"]
    (elsewhere / "mine").unlink()
    assert "Run the command again" in install() and not installation.is_installed()


def test_a_command_can_be_given_a_network_of_its_own():
    if not can_isolate_network():
        pytest.skip("this system allows no network namespace")
    code = "from course_agv.processes import *; assert has_only_loopback(); socket.create_connection(('127.0.0.1', %d))"
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = with_only_loopback([sys.executable, "-c", code % server.getsockname()[1]])
        assert "ConnectionRefusedError" in subprocess.run(command, capture_output=True, text=True).stderr


def test_gazebo_without_ros_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "needs ROS 1" in refusal(agv("demo", "--gazebo", cwd=tmp_path))
    assert "--sim: needs ROS 1" in refusal(agv("compare", "arena", "--sim", "gazebo", cwd=tmp_path))
    assert os.listdir(tmp_path) == []
