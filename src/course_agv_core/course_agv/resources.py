"""Where the pages' files, the robot model and the bundled robots and worlds are, installed or in a checkout."""

from __future__ import annotations

from pathlib import Path

_HERE = Path(__file__).resolve().parent


def _find(package: str, folder: str) -> Path:
    installed = _HERE / "data" / folder
    return installed if installed.is_dir() else _HERE.parents[1] / package / folder


WEB = _HERE / "web"  # the JavaScript of the replay and of the live view
URDF = _find("course_agv_description", "urdf")
ROBOTS = _find("course_agv_description", "robots")
WORLDS = _find("course_agv_gazebo", "worlds")
