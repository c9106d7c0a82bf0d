#!/usr/bin/env python
"""The simulated world's topics and services, for MuJoCo and for Gazebo without gazebo_ros. `~simulator` says which."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import math
from pathlib import Path
from typing import Any, Callable

import numpy as np
import rospy
import std_msgs.msg
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState, LaserScan
from std_msgs.msg import Float64, String
from std_srvs.srv import Empty

from course_agv import geometry, values
from course_agv.settings import Settings
from course_agv.simulation.hardware import Hardware
from course_agv.simulation.interface import TICK, ImuReading, LinkStates, Simulator, is_due
from course_agv.simulation.names import IMU_FRAME, LASER_FRAME, WHEEL_COMMANDS, WHEEL_JOINTS
from course_agv.simulation.scenario import Scenario, load_scenario
from course_agv_ros import clock, convert, node, params
from course_agv_ros.inbox import Inbox

_STATE_RATE = 50.0  # Hz
_HELD_TICKS = 20  # for which the wheels stand after a reset, as commands from before it may still arrive
_FASTEST_WHEEL = 100.0  # rad/s


def start_mujoco(settings: Settings, rng: np.random.Generator) -> Simulator:
    from course_agv.simulation.real_time import RealTimeWorld

    return RealTimeWorld(_scenario(), settings, rng)


def start_gazebo(settings: Settings, rng: np.random.Generator) -> Simulator:
    from course_agv.simulation.gazebo.world import GazeboWorld, Launch

    def give_up_at_shutdown() -> None:
        if rospy.core.is_shutdown_requested():
            raise rospy.ROSInterruptException("shutting down")

    world, start = Path(rospy.get_param("~world")).resolve(), geometry.Pose(*rospy.get_param(params.START))
    obstacles = _scenario().obstacles if rospy.has_param(params.SCENARIO) else ()
    launch = Launch(world, start, obstacles, params.seed(), window=rospy.get_param("~gui"))
    gazebo = GazeboWorld(launch, settings, rng, give_up_at_shutdown)
    rospy.set_param("~master_uri", gazebo.master_uri)
    rospy.loginfo("Gazebo is running, with GAZEBO_MASTER_URI=%s", gazebo.master_uri)
    return gazebo


SIMULATORS = {"mujoco": start_mujoco, "gazebo": start_gazebo}


class WorldNode:
    def __init__(self, simulator: Simulator, settings: Settings, rng: np.random.Generator) -> None:
        self._simulator, self._settings, self._rng = simulator, settings, rng
        self._hardware, self._wheels = Hardware(simulator, settings, rng), [0.0, 0.0]
        self._held = 0  # ticks
        self._time, self._resets_seen = simulator.time, simulator.resets

        def publisher(topic: str, kind: Any, queue_size: int = 5) -> rospy.Publisher:
            return rospy.Publisher(topic, kind, queue_size=queue_size, tcp_nodelay=True)

        self._clock, self._resets = publisher("/clock", Clock, 1), publisher(clock.RESET, std_msgs.msg.Empty, 1)
        self._truth, self._contact = (
            publisher("course_agv/ground_truth", Odometry),
            publisher("course_agv/contact", String),
        )
        self._scans, self._imu = publisher("course_agv/laser/scan", LaserScan), publisher("course_agv/imu", Imu)
        self._joints = publisher("course_agv/joint_states", JointState)
        self._parts: dict[bool, rospy.Publisher] = {}  # for links, and for models
        if simulator.link_states():
            from gazebo_msgs import msg

            self._parts = {
                True: publisher("~link_states", msg.LinkStates),
                False: publisher("~model_states", msg.ModelStates),
            }
        for index, topic in enumerate(WHEEL_COMMANDS):
            rospy.Subscriber(topic, Float64, self._on_wheel, index, queue_size=1, tcp_nodelay=True)
        self._inbox = Inbox()
        self._offer("~reset_simulation", lambda: self._reset(clock=True))
        self._offer("~reset_world", lambda: self._reset(clock=False))
        self._offer("~pause_physics", lambda: simulator.pause(True))
        self._offer("~unpause_physics", lambda: simulator.pause(False))

    def spin(self) -> None:
        while not rospy.is_shutdown():
            self._inbox.work()
            self._notice_a_reset()
            if self._simulator.wait_for_tick():
                self._held = max(self._held - 1, 0)
                self._hardware.advance((0.0, 0.0) if self._held else (self._wheels[0], self._wheels[1]), TICK)
                self._notice_a_reset()
                self._publish()

    def _offer(self, service: str, action: Callable[[], None]) -> None:
        def handle(request: Any) -> tuple[()]:
            action()
            return ()

        self._inbox.service(service, Empty, handle)

    def _on_wheel(self, message: Float64, index: int) -> None:
        if math.isfinite(message.data):
            self._wheels[index] = min(max(message.data, -_FASTEST_WHEEL), _FASTEST_WHEEL)

    def _reset(self, clock: bool) -> None:
        self._held = _HELD_TICKS
        self._simulator.reset(clock)

    def _notice_a_reset(self) -> None:
        """The other nodes see a clock that jumps back for themselves."""
        if self._simulator.resets != self._resets_seen:
            self._resets_seen, self._held = self._simulator.resets, _HELD_TICKS
            self._hardware, self._wheels = Hardware(self._simulator, self._settings, self._rng), [0.0, 0.0]
            if self._simulator.time >= self._time:
                self._resets.publish()

    def _publish(self) -> None:
        before, self._time = self._time, self._simulator.time
        stamp = _stamp(self._time)
        self._clock.publish(stamp)
        for time, reading in self._simulator.new_imu_readings():
            self._imu.publish(_imu_message(reading, _stamp(time)))
        if is_due(_STATE_RATE, before, self._time):
            self._publish_state(stamp)
        for scan in self._hardware.scans():
            self._scans.publish(convert.scan_message(scan, LASER_FRAME, self._settings.laser))
        if touched := self._simulator.contact():
            self._contact.publish(touched)
            rospy.logwarn_throttle(2, f"the robot touches {touched}")

    def _publish_state(self, stamp: rospy.Time) -> None:
        position, orientation = self._simulator.placement()
        truth = Odometry(header=convert.header("map", stamp), child_frame_id="robot_base")
        truth.pose.pose = Pose(Point(*position), Quaternion(*np.roll(orientation, -1)))
        truth.twist.twist = convert.twist_message(self._simulator.velocity())
        self._truth.publish(truth)
        angles, speeds = self._hardware.wheel_angles(), self._hardware.wheel_speeds()
        self._joints.publish(JointState(convert.header("", stamp), WHEEL_JOINTS, angles, speeds, []))
        for links, publisher in self._parts.items():
            if publisher.get_num_connections() and (states := self._simulator.link_states()):
                publisher.publish(*_state_fields(states, links))


def _scenario() -> Scenario:
    return load_scenario(rospy.get_param(params.SCENARIO, "arena"), params.stored_changes())


def _stamp(time: float) -> rospy.Time:
    return rospy.Time(nsecs=round(time * 1e9))


def _imu_message(reading: ImuReading, stamp: rospy.Time) -> Imu:
    message = Imu(header=convert.header(IMU_FRAME, stamp), orientation=Quaternion(*np.roll(reading.orientation, -1)))
    message.angular_velocity = Vector3(*reading.angular_velocity)
    message.linear_acceleration = Vector3(*reading.acceleration)
    return message


def _state_fields(states: LinkStates, links: bool) -> tuple[list[str], list[Pose], list[Twist]]:
    """Of the links, or else of the models."""
    rows = [row for row, name in enumerate(states.names) if ("::" in name) == links]
    return (
        [states.names[row] for row in rows],
        [Pose(Point(*pose[:3]), Quaternion(*pose[3:])) for pose in states.poses[rows].tolist()],
        [Twist(Vector3(*twist[:3]), Vector3(*twist[3:])) for twist in states.twists[rows].tolist()],
    )


def main() -> None:
    settings, rng = params.read_simulator_settings(), np.random.default_rng(params.seed())
    name = values.choice(rospy.get_param("~simulator", "mujoco"), "~simulator", tuple(SIMULATORS))
    with contextlib.closing(SIMULATORS[name](settings, rng)) as simulator:
        WorldNode(simulator, settings, rng).spin()


if __name__ == "__main__":
    node.run("mujoco", main)
