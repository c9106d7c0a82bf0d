"""`agv doctor`."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
import platform
import shutil
from typing import Any, Iterator

import click

from course_agv.cli.options import common_options
from course_agv.cli.ros import GAZEBO_PACKAGES, apt_names, has_package

_LIBRARIES = ("numpy", "scipy", "numba", "mujoco", "xacro", "pillow", "matplotlib", "rosbags")
_SETUP = "run ./agv setup in a checkout"


@click.command()
@common_options
def doctor(**_: Any) -> int:
    """Say what is installed, what is missing, and how to get it."""
    from rich.console import Console
    from rich.table import Table

    table, findings = Table("Part", "Found", "To get it"), list(_findings())
    for part, found, remedy in findings:
        table.add_row(part, found or "missing", "" if found else remedy)
    Console(markup=False).print(table)
    return int(any(part in _LIBRARIES and not found for part, found, _ in findings))


def _findings() -> Iterator[tuple[str, str | None, str]]:
    yield "Python", platform.python_version(), ""
    for name in _LIBRARIES:
        yield name, _version(name), f"pip install {name}"
    yield "ROS 1", shutil.which("roslaunch"), f"{_SETUP}; on Ubuntu 20.04, install Noetic first"
    yield "rospy, for this Python", _yes(importlib.util.find_spec("rospy")), f"{_SETUP}, and use ./agv"
    yield "the workspace", _yes(has_package("course_agv_nav")), f"{_SETUP}, then source devel/setup.bash"
    yield "rviz", shutil.which("rviz"), _SETUP
    yield "a display", os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"), "only for rviz; over ssh, use -X"
    missing = [package for package in GAZEBO_PACKAGES if not has_package(package)]
    yield "Gazebo, with ros_control", _yes(not missing), f"optional; on Noetic: sudo apt install {apt_names(missing)}"
    yield "stock map_server", _yes(has_package("map_server")), "optional; a stand-in is used"
    yield "Dask", _version("distributed"), "only for --scheduler: pip install distributed"


def _version(name: str) -> str | None:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def _yes(found: object) -> str | None:
    return "yes" if found else None
