"""`agv doctor`."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
from typing import Any, Iterator

import click

from course_agv.cli.options import common_options
from course_agv.ros_commands import has_package, master_answers, missing_gazebo_ros
from course_agv.simulation.gazebo import installation

_LIBRARIES = ("numpy", "scipy", "numba", "mujoco", "xacro", "pillow", "matplotlib", "rosbags")
_PATIENCE = 60.0  # seconds
_SETUP = "run ./agv setup in a checkout"


@click.command()
@click.option("--scan-topic", help="The robot's scan topic. [default: the local planner's, or else any]")
@click.option("--base-frame", help="The robot's base frame. [default: that of nav.launch]")
@common_options
def doctor(scan_topic: str | None, base_frame: str | None, changes: dict[str, Any], seed: int) -> int:
    """List what is installed, what is missing, and how to get it.

    If a robot is running, also check its scans and transforms against the settings.
    """
    from rich.console import Console
    from rich.table import Table

    table, findings, console = Table("Part", "Found", "To get it"), list(_findings()), Console(markup=False)
    for part, found, remedy in findings:
        table.add_row(part, found or "missing", "" if found else remedy)
    console.print(table)
    robot = _robot_findings({"changes": changes, "scan_topic": scan_topic, "base_frame": base_frame})
    table = Table("The robot", "Found", "To do")
    for row in robot:
        table.add_row(*row)
    console.print(
        table if robot else "No ROS master answers, or the workspace is not sourced, so no robot was checked."
    )
    return int(any(part in _LIBRARIES and not found for part, found, _ in findings) or any(row[2] for row in robot))


def _robot_findings(arguments: dict[str, Any]) -> list[list[str]]:
    """Rows of what, what was found, and a remedy or none."""
    if not (importlib.util.find_spec("course_agv_ros") and master_answers()):
        return []
    command = [sys.executable, "-m", "course_agv_ros.checkup", json.dumps(arguments)]
    try:
        output = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE, check=True).stdout
        return list(json.loads(output.splitlines()[-1]))
    except (subprocess.SubprocessError, ValueError, IndexError):
        return [["ROS master", "does not answer as one", "check ROS_MASTER_URI and ROS_IP"]]


def _findings() -> Iterator[tuple[str, str | None, str]]:
    yield "Python", platform.python_version(), ""
    for name in _LIBRARIES:
        yield name, _version(name), f"pip install {name}"
    yield "ROS 1", shutil.which("roslaunch"), f"{_SETUP}; on Ubuntu 20.04, install Noetic first"
    yield "rospy, for this Python", _yes(importlib.util.find_spec("rospy")), f"{_SETUP}, and use ./agv"
    yield "the workspace", _yes(has_package("course_agv_nav")), f"{_SETUP}, then source devel/setup.bash"
    yield "rviz", shutil.which("rviz"), _SETUP
    yield "a display", os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"), "only for rviz; over ssh, use -X"
    ours = f"{installation.VERSION}, in {installation.folder()}" if installation.is_installed() else None
    gazebo = ours if missing_gazebo_ros() else "with gazebo_ros"
    yield "Gazebo", gazebo, f"optional: {installation.HOW_TO_INSTALL}"
    yield "stock map_server", _yes(has_package("map_server")), "optional; a stand-in is used"
    yield "Dask", _version("distributed"), "only for --scheduler: pip install distributed"


def _version(name: str) -> str | None:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def _yes(found: object) -> str | None:
    return "yes" if found else None
