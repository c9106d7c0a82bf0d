#!/usr/bin/env python3
"""Does what launch XML cannot: reads the scenario and settings, sees what is installed and what already
runs, and then starts `parts.launch` with plain answers."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import tempfile
import time
import xmlrpc.client
from pathlib import Path
from typing import Any

import rosgraph
import rospkg
import rospy

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.maps.reader import load_map
from course_agv.maps.writer import save_map
from course_agv.settings import Settings, check_changes, read_changes
from course_agv.simulation.scenario import bundled_names, load_scenario
from course_agv.simulation.urdf import robot_urdf
from course_agv_ros import node, params

_OWNER = f"{params.ROOT}/world_owner"


def argument(name: str) -> str:
    return str(rospy.get_param(f"~{name}", ""))


def file_argument(name: str) -> Path:
    """Nodes run in ~/.ros, but people mean the folder in which they typed the command."""
    return Path(argument("folder"), os.path.expanduser(argument(name)))


def installed(package: str) -> bool:
    return package in rospkg.RosPack().list()


def another_world_runs() -> bool:
    """If none does, this node claims the job. Of two that claim it at once, the later one keeps it."""
    owner = rospy.get_param(_OWNER, rospy.get_name())
    if owner != rospy.get_name():
        with contextlib.suppress(rosgraph.MasterError, OSError):
            xmlrpc.client.ServerProxy(rosgraph.Master(rospy.get_name()).lookupNode(owner)).getPid(rospy.get_name())
            return True
    rospy.set_param(_OWNER, rospy.get_name())
    time.sleep(0.1)
    return bool(rospy.get_param(_OWNER) != rospy.get_name())


def launch_changes() -> dict[str, Any]:
    changes = read_changes(file_argument("settings")) if argument("settings") else {}
    with naming("launch arguments"):
        roles = (role for role in ("planner", "controller", "localizer") if argument(role))
        return {**changes, **check_changes({f"{role}.name": argument(role) for role in roles})}


def store(changes: dict[str, Any], undo: contextlib.ExitStack) -> Settings:
    """The changes are taken off the server at the end, as a roscore may outlive this launch."""
    before = params.stored_changes()
    settings = Settings().updated({**before, **changes})
    for key, value in changes.items():
        rospy.set_param(params.name_of(key), value)
        undo.callback(restore, params.name_of(key), before.get(key))
    return settings


def restore(name: str, value: Any) -> None:
    with contextlib.suppress(KeyError, OSError):
        rospy.delete_param(name) if value is None else rospy.set_param(name, value)


def prepare_world(folder: Path, undo: contextlib.ExitStack) -> dict[str, object]:
    sim = values.choice(argument("sim"), "sim", ("auto", "mujoco", "none"))
    sim = "mujoco" if sim == "auto" else sim
    source: Path | str | None = None if sim == "none" else "arena"
    if argument("scenario"):
        source = argument("scenario") if argument("scenario") in bundled_names() else file_argument("scenario")
    elif argument("map_file"):
        source = file_argument("map_file")
    scenario = load_scenario(source) if source else None
    settings = store({**(scenario.settings if scenario else {}), **launch_changes()}, undo)
    rospy.set_param(params.SEED, values.whole_number(argument("seed") or 0, "seed", 0, 2**31 - 1))
    if sim != "none" or not rospy.has_param("robot_description"):
        rospy.set_param("robot_description", robot_urdf(settings))
    parts: dict[str, object] = {"sim": sim}
    if scenario:
        rospy.set_param(params.SCENARIO, str(scenario.file))
        # The server gets a plain copy of the map, so that the stock one reads the grid that the walls have.
        both = argument("scenario") and argument("map_file")
        save_map(load_map(file_argument("map_file")) if both else scenario.grid, folder / "map.yaml")
        parts.update(map_file=folder / "map.yaml", stock_map_server=installed("map_server"))
    return parts


def prepare_viewer() -> dict[str, object]:
    if not argument("rviz_config") or not values.truth(argument("gui"), "gui"):
        return {}
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        rospy.loginfo("There is no display, so rviz is left out.")
        return {}
    return {"rviz_config": argument("rviz_config")}


def launch(parts: dict[str, object]) -> None:
    command = [
        "roslaunch",
        "--wait",
        "--no-summary",
        "--skip-log-check",
        "--disable-title",
        "course_agv_gazebo",
        "parts.launch",
    ]
    child = subprocess.Popen([*command, *(f"{key}:={value}" for key, value in parts.items())], start_new_session=True)
    try:
        while child.poll() is None and not rospy.is_shutdown():
            time.sleep(0.1)
        if child.poll() is not None and "sim" in parts:
            raise InputError("the world has ended; its messages are above")
    finally:
        child.send_signal(signal.SIGINT)
        child.wait()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as undo:
        if another_world_runs():
            rospy.loginfo("A world is already running, so no second one is started.")
            node.wait_for("that world's settings", lambda: rospy.has_param("robot_description"))
            store(launch_changes(), undo)
            parts = {}
        else:
            parts = prepare_world(Path(folder), undo)
        parts.update(prepare_viewer())
        rospy.set_param(params.READY, True)
        if parts:
            launch(parts)
        rospy.spin()


if __name__ == "__main__":
    node.run("start_world", main)
