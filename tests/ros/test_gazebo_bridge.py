"""Gazebo without gazebo_ros, through the library alone."""

import contextlib
import logging
import math

import numpy as np
import pytest

from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Pose
from course_agv.settings import Settings
from course_agv.simulation.gazebo.transport import Transport
from course_agv.simulation.gazebo.world import GazeboWorld, Launch
from support import marked_processes
from support.ros import IN_GAZEBO, ONLY_WITH_THE_BRIDGE, until

pytestmark = [*IN_GAZEBO, ONLY_WITH_THE_BRIDGE]
FLOOR = "<include><uri>model://ground_plane</uri></include>"
NESTED = """<model name="a"><static>1</static><pose>2 0 0 0 0 1.5707963</pose>
  <model name="b"><static>1</static>
  <pose>1 0 0 0 0 0</pose><link name="c"><pose>1 0 0.5 0 0 0</pose></link></model></model>"""


def world_text(*things):
    return f'<sdf version="1.6"><world name="my world">{"".join(things)}</world></sdf>'


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setenv("BRIDGE_TEST", str(tmp_path))
    with contextlib.ExitStack() as stack:

        def start(text=None, changes=None, pose=ORIGIN):
            (tmp_path / "w.world").write_text(world_text(FLOOR) if text is None else text)
            settings, rng = Settings().updated(changes or {}), np.random.default_rng(0)
            gazebo = stack.enter_context(contextlib.closing(GazeboWorld(Launch(tmp_path / "w.world"), lambda: None)))
            gazebo.body = gazebo.add_body("course_agv", pose, settings, rng)
            return gazebo

        yield start
    assert not marked_processes(f"BRIDGE_TEST={tmp_path}")


def tick(gazebo, wheels=(0, 0)):
    if gazebo.wait_for_tick():
        gazebo.body.turn_wheels(wheels)
        gazebo.advance()


def drive(gazebo, wheels, seconds):
    end = gazebo.time + seconds
    until(lambda: tick(gazebo, wheels) or gazebo.time >= end, "the clock")


@contextlib.contextmanager
def window(gazebo):
    """A second client, to send what Gazebo's window sends."""
    with contextlib.closing(Transport()) as client:
        assert client.connect(int(gazebo.master_uri.rpartition(":")[2]))

        def send(topic, kind, **fields):
            topic = f"/gazebo/my world/{topic}"
            until(lambda: client.receive(0.01) or tick(gazebo) or client.advertise(topic, kind), "a subscriber")
            end = gazebo.time + 1.0  # for the other subscriber to connect too
            until(lambda: client.receive(0.0) or tick(gazebo) or gazebo.time > end, "the clock")
            client.publish(topic, **fields)

        yield send


def test_the_fastest_turn_that_the_settings_allow(start):
    gazebo, robot = start(), Settings().robot
    speed = 10 * robot.track / 2 / robot.wheel_radius
    drive(gazebo, (-speed, speed), 1.0)
    assert gazebo.body.velocity() == pytest.approx((0, 10), abs=0.1)
    assert gazebo.body.wheel_speeds() == pytest.approx((-speed, speed), rel=0.02)


def test_the_gyro_has_its_bias(start):
    gazebo = start(changes={"imu.gyro_bias": 0.05})
    drive(gazebo, (0, 0), 1.0)
    rates = [reading.angular_velocity for _, reading in gazebo.body.new_imu_readings()[10:]]
    assert np.abs(np.mean(rates, axis=0)) == pytest.approx(0.05, abs=0.005)


def test_robots_see_each_other_and_never_themselves(start):
    gazebo = start(changes={"laser.noise": 0})
    round_one = Settings().updated({"laser.noise": 0, "robot": {"length": 0.6, "width": 0.6, "corner_radius": 0.3}})
    other = gazebo.add_body("other", Pose(3, 0, 0), round_one, np.random.default_rng(0))
    for wheels in ((10, 10), (-10, -10), (-8, 8)):
        drive(gazebo, wheels, 0.5)
    for body in (gazebo.body, other):
        nearest = [scan.ranges.min() for scan in body.new_scans() if scan.stamp > gazebo.time - 1.2]
        assert len(nearest) > 5 and min(nearest) > 2.2 and max(nearest) < 2.95


def test_two_servers_do_not_disturb_each_other(start, monkeypatch):
    monkeypatch.setenv("GAZEBO_MASTER_URI", "http://127.0.0.1:11345")  # as Gazebo's setup.sh leaves it
    one, other = start(), start(pose=Pose(3, 0, 0))
    drive(one, (5, 5), 1.0)
    one.pause(True)
    until(lambda: tick(one) or not one.wait_for_tick(), "the pause")
    one.reset(clock=True)
    drive(other, (0, 0), 2.0)
    assert other.resets == 0 and other.body.placement().position[:2] == pytest.approx((3, 0), abs=0.01)


def test_links_of_nested_models_and_what_is_done_in_the_window(start):
    gazebo = start(world_text(FLOOR, NESTED))
    states = gazebo.link_states()
    assert "a::b" not in states.names
    half = math.sqrt(0.5)
    assert states.poses[states.names.index("a::b::c")] == pytest.approx((2, 2, 0.5, 0, 0, half, half), abs=1e-4)

    drive(gazebo, (5, 5), 1.0)
    with window(gazebo) as send:
        send("world_control", "WorldControl", reset={"all": False, "model_only": True})
        until(lambda: tick(gazebo) or gazebo.resets == 1, "the reset to be noticed")
        send("request", "Request", id=2, request="entity_delete", data="a")
        until(lambda: tick(gazebo) or "a" not in gazebo.link_states().names, "the model to go")
        with pytest.raises(InputError, match="the robot has been deleted"):
            send("request", "Request", id=3, request="entity_delete", data="course_agv")
            drive(gazebo, (0, 0), 60)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hello", "Gazebo cannot read it: Error parsing XML"),
        (world_text('<model name="m"><link/></model>'), r"Gazebo cannot read it: Required attribute\[name\]"),
        (world_text(), "holds no world with a floor"),
        (world_text(FLOOR, '<model name="course_agv"><link name="l"/></model>'), "has a model named course_agv"),
    ],
    ids=["not XML", "not SDF", "empty", "with the robot"],
)
def test_a_bad_world_is_refused_by_name(start, text, cause):
    with pytest.raises(InputError, match=f"w.world: {cause}"):
        start(text)


def test_a_model_that_is_not_on_this_machine_is_named(start, caplog, monkeypatch):
    monkeypatch.delenv("GAZEBO_MODEL_DATABASE_URI", raising=False)
    monkeypatch.setattr(logging.getLogger("course_agv.simulation.gazebo.world"), "disabled", False)  # by rospy
    start(world_text(FLOOR, "<include><uri>model://no_such_table</uri></include>"))
    assert "model://no_such_table" in caplog.text
