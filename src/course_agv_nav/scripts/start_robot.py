#!/usr/bin/env python
"""Step 1 of robot.launch: stores a robot's settings in its namespace, puts it in the world, and starts step 2."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import re

import rosgraph
import rospy
from course_agv_gazebo.srv import AddRobot

from course_agv import values
from course_agv.errors import InputError
from course_agv.simulation.urdf import robot_urdf
from course_agv_ros import node, params
from course_agv_ros.arguments import argument, launch_changes, put, store
from course_agv_ros.launching import launch_prepared

_WORLD = "/"  # its namespace


def prepare(undo: contextlib.ExitStack) -> dict[str, object]:
    """The first robot's settings apply, unless this launch changes them."""
    name, prefix = rospy.get_namespace().strip("/"), argument("frame_prefix").lstrip("/")
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or name == params.ROOT:
        raise InputError(f"namespace: expected one word such as robot2, got {values.shown(name)}")
    if not re.fullmatch(r"[\w/]+", prefix, re.ASCII):
        raise InputError(f"frame_prefix: expected a word such as {name}/, got {values.shown(prefix)}")
    start = values.numbers(re.findall(r"[^\s,\[\]]+", argument("start")), "start", 2, 3)
    wait_for_the_world()
    first = params.stored_changes(_WORLD)
    settings = store({**first, **launch_changes()}, undo)
    own_map = settings.localizer.name == "slam"
    if first.get("localizer.name") == "slam" and not own_map:
        raise InputError("localizer: must be slam, as the world was started with SLAM and so has no map server")
    for key, value in {
        params.START: [*start, 0.0][:3],
        params.SEED: values.whole_number(argument("seed") or 0, "seed", 0, 2**31 - 1),
        params.FRAME_PREFIX: prefix,
        "robot_description": robot_urdf(settings, prefix),
    }.items():
        put(key, value)
        undo.callback(put, key, None)
    answer = rospy.ServiceProxy(_WORLD + params.ADD_ROBOT, AddRobot)(name)
    if not answer.success:
        raise InputError(answer.message)
    rospy.loginfo("%s", answer.message)
    passed_on = {key: argument(key) for key in ("global_planner", "local_planner", "allow_plugins", "view_port")}
    passed_on["view"] = values.choice(argument("view") or "rviz", "view", ("rviz", "web"))
    return {"namespace": name, "frame_prefix": prefix, "own_map": own_map, **passed_on}


def wait_for_the_world() -> None:
    def offers_the_service() -> bool:
        state = rosgraph.Master(rospy.get_name()).getSystemState()
        if any(topic == "/gazebo/clock" for topic, _ in state[0]):
            raise InputError("a second robot cannot be added through gazebo_ros; start the world with sim:=mujoco")
        return any(service == _WORLD + params.ADD_ROBOT for service, _ in state[2])

    node.wait_for("a simulated world; start world.launch or nav.launch", offers_the_service, patience=15.0)


def main() -> None:
    with contextlib.ExitStack() as undo:
        if launch_prepared("course_agv_nav", "robot.launch", prepare(undo)):
            raise InputError("the robot's nodes have ended; their messages are above")


if __name__ == "__main__":
    node.run("start_robot", main)
