#!/usr/bin/env python
"""The simulated world's topics and services, for MuJoCo and for Gazebo without gazebo_ros. `~simulator` says which."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
from pathlib import Path
from typing import Any, Callable

import numpy as np
import rospy
import std_msgs.msg
from course_agv_gazebo.srv import AddRobot, AddRobotRequest
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Empty

from course_agv import geometry, values
from course_agv.errors import InputError
from course_agv.settings import Settings
from course_agv.simulation.interface import LinkStates, Simulator, is_due
from course_agv.simulation.names import ROBOT
from course_agv_ros import clock, convert, node, params
from course_agv_ros.inbox import Inbox
from course_agv_ros.robot_topics import RobotTopics

_STATE_RATE = 50.0  # Hz
_HELD_TICKS = 20  # for which the wheels stand after a reset, as commands from before it may still arrive


def start_mujoco(settings: Settings) -> tuple[Simulator, geometry.Pose]:
    from course_agv.simulation.real_time import RealTimeWorld

    scenario = params.scenario()
    return RealTimeWorld(scenario.grid, scenario.obstacles), scenario.start


def start_gazebo(settings: Settings) -> tuple[Simulator, geometry.Pose]:
    from course_agv.simulation.gazebo.world import GazeboWorld, Launch

    def give_up_at_shutdown() -> None:
        if rospy.core.is_shutdown_requested():
            raise rospy.ROSInterruptException("shutting down")

    world, obstacles = (
        rospy.get_param("~world"),
        params.scenario().obstacles if rospy.has_param(params.SCENARIO) else (),
    )
    launch = Launch(Path(world).resolve(), obstacles, params.seed(), rospy.get_param("~gui"), settings.laser.gpu)
    gazebo = GazeboWorld(launch, give_up_at_shutdown)
    rospy.set_param("~master_uri", gazebo.master_uri)
    rospy.loginfo("Gazebo is running, with GAZEBO_MASTER_URI=%s", gazebo.master_uri)
    return gazebo, geometry.Pose(*rospy.get_param(params.START))


SIMULATORS = {"mujoco": start_mujoco, "gazebo": start_gazebo}


class WorldNode:
    def __init__(self, simulator: Simulator, start: geometry.Pose, settings: Settings) -> None:
        rng = np.random.default_rng(params.seed())
        self._simulator = simulator
        self._robots = [RobotTopics(simulator.add_body(ROBOT, start, settings, rng), settings, rng)]
        self._added: dict[str, tuple[Settings, str]] = {}  # each further robot's hardware and frame prefix
        self._held = 0  # ticks
        self._time, self._resets_seen = simulator.time, simulator.resets
        self._clock = rospy.Publisher("/clock", Clock, queue_size=1, tcp_nodelay=True)
        self._resets = rospy.Publisher(clock.RESET, std_msgs.msg.Empty, queue_size=1, tcp_nodelay=True)
        self._states: dict[bool, rospy.Publisher] = {}  # of links, and of models
        if simulator.link_states():
            from gazebo_msgs import msg

            self._states = {
                True: rospy.Publisher("~link_states", msg.LinkStates, queue_size=5, tcp_nodelay=True),
                False: rospy.Publisher("~model_states", msg.ModelStates, queue_size=5, tcp_nodelay=True),
            }
        self._inbox = Inbox()
        self._offer("~reset_simulation", lambda: self._reset(clock=True))
        self._offer("~reset_world", lambda: self._reset(clock=False))
        self._offer("~pause_physics", lambda: simulator.pause(True))
        self._offer("~unpause_physics", lambda: simulator.pause(False))
        self._inbox.service(params.ADD_ROBOT, AddRobot, self._on_add_robot)

    def spin(self) -> None:
        while not rospy.is_shutdown():
            self._inbox.work()
            self._notice_a_reset()
            if self._simulator.wait_for_tick():
                self._held = max(self._held - 1, 0)
                for robot in self._robots:
                    robot.command_the_wheels(held=self._held > 0)
                self._simulator.advance()
                self._notice_a_reset()
                self._publish()

    def _offer(self, service: str, action: Callable[[], None]) -> None:
        def handle(request: Any) -> tuple[()]:
            action()
            return ()

        self._inbox.service(service, Empty, handle)

    def _on_add_robot(self, request: AddRobotRequest) -> tuple[bool, str]:
        try:
            return True, self._add_robot(request.name)
        except InputError as error:
            return False, str(error)

    def _add_robot(self, name: str) -> str:
        """A robot stays in the world when its nodes end, so that they can be started again."""
        namespace = f"/{name}/"
        if not (name.isidentifier() and name.isascii() and rospy.has_param(namespace + params.START)):
            raise InputError(f"{values.shown(name)} is not a namespace with the parameter {params.START}")
        settings = Settings().updated(params.stored_changes(namespace))
        start = geometry.Pose(*values.numbers(rospy.get_param(namespace + params.START), "start", 3))
        prefix = str(rospy.get_param(namespace + params.FRAME_PREFIX, f"{name}/"))
        hardware = settings.hardware_only(), prefix
        if name in self._added:
            if self._added[name] != hardware:
                raise InputError(f"{name} is in the world already, with other hardware or another frame prefix")
            rospy.set_param(namespace + params.START, list(self._simulator.bodies[name].placement().pose))
            return f"{name} is in the world already, and stays where it is."
        if any(prefix == taken for _, taken in self._added.values()):
            raise InputError(f"frame_prefix: another robot has {prefix}")
        rng = np.random.default_rng(values.whole_number(rospy.get_param(namespace + params.SEED, 0), "seed", 0))
        body = self._simulator.add_body(name, start, settings, rng)
        self._robots.append(RobotTopics(body, settings, rng, namespace, prefix))
        self._added[name] = hardware
        return f"{name} has been added to the world."

    def _reset(self, clock: bool) -> None:
        self._held = _HELD_TICKS
        self._simulator.reset(clock)

    def _notice_a_reset(self) -> None:
        """The other nodes see a clock that jumps back for themselves."""
        if self._simulator.resets != self._resets_seen:
            self._resets_seen, self._held = self._simulator.resets, _HELD_TICKS
            for robot in self._robots:
                robot.reset()
            if self._simulator.time >= self._time:
                self._resets.publish()

    def _publish(self) -> None:
        before, self._time = self._time, self._simulator.time
        stamp, is_state_due = convert.stamp(self._time), is_due(_STATE_RATE, before, self._time)
        self._clock.publish(stamp)
        for robot in self._robots:
            robot.publish_sensors()
            if is_state_due:
                robot.publish_state(stamp)
        for links, publisher in self._states.items() if is_state_due else ():
            if publisher.get_num_connections() and (states := self._simulator.link_states()):
                publisher.publish(*_state_fields(states, links))


def _state_fields(states: LinkStates, links: bool) -> tuple[list[str], list[Pose], list[Twist]]:
    """Of the links, or else of the models."""
    rows = [row for row, name in enumerate(states.names) if ("::" in name) == links]
    return (
        [states.names[row] for row in rows],
        [Pose(Point(*pose[:3]), Quaternion(*pose[3:])) for pose in states.poses[rows].tolist()],
        [Twist(Vector3(*twist[:3]), Vector3(*twist[3:])) for twist in states.twists[rows].tolist()],
    )


def main() -> None:
    settings = params.read_simulator_settings()
    name = values.choice(rospy.get_param("~simulator", "mujoco"), "~simulator", tuple(SIMULATORS))
    simulator, start = SIMULATORS[name](settings)
    with contextlib.closing(simulator):
        WorldNode(simulator, start, settings).spin()


if __name__ == "__main__":
    node.run("mujoco", main)
