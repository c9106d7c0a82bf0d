"""Where the files are that come with the package, installed or in a checkout."""

from __future__ import annotations

from pathlib import Path

_HERE = Path(__file__).resolve().parent


def _find(parent: str, folder: str) -> Path:
    """`parent` is the folder's in a checkout."""
    installed = _HERE / "data" / folder
    return installed if installed.is_dir() else _HERE.parents[2] / parent / folder


WEB = _HERE / "web"  # the JavaScript of the replay and of the live view
URDF = _find("src/course_agv_description", "urdf")
ROBOTS = _find("src/course_agv_description", "robots")
WORLDS = _find("src/course_agv_gazebo", "worlds")
EXAMPLES, EXERCISES = _find(".", "examples"), _find("docs", "exercises")
