"""Where our own copy of Gazebo is, and whether it is complete. `download.py` puts it there."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path

from course_agv.errors import InputError
from course_agv.ros_commands import apt_names, missing_gazebo_ros
from course_agv.settings import Settings
from course_agv.simulation.faults import check_gazebo_can_have

VERSION = "11.15.1"
# conda-forge's packages that decide how Gazebo behaves, at the versions that were tested. The solver chooses the rest.
PACKAGES = (
    f"gazebo =={VERSION}",
    "libsdformat ==9.10.2",
    "libignition-common3 ==3.17.1",
    "libignition-fuel-tools4 ==4.6.0",
    "libignition-math6 ==6.15.1",
    "libignition-msgs5 ==5.11.0",
    "libignition-transport8 ==8.4.0",
    "libprotobuf ==5.29.3",
    "ogre ==1.10.12.1",
    "qt-main ==5.15.15",
    "sqlite >=3.50",  # an older one overwrites the files of libsqlite
)
HOW_TO_INSTALL = "./agv setup --gazebo"


def folder() -> Path:
    """By default inside the virtual environment, which holds the Python packages that go with it."""
    return Path(os.getenv("COURSE_AGV_GAZEBO") or Path(sys.prefix, "gazebo")).expanduser().absolute()


def program(name: str) -> Path:
    return folder() / "bin" / name


def message_definitions() -> Path:
    """Gazebo's .proto files, compiled to one descriptor set."""
    return folder() / "share" / "gazebo_messages.pb"


def receipt() -> tuple[Path, str]:
    """A file that is empty until the installation is complete, and its text then. The folder cannot be moved."""
    return folder() / "installed.txt", "\n".join((os.path.realpath(folder()), *PACKAGES, ""))


def is_installed() -> bool:
    file, text = receipt()
    try:
        return file.read_bytes() == os.fsencode(text) and bool(importlib.util.find_spec("google.protobuf"))
    except (OSError, ImportError):
        return False


def check_gazebo(settings: Settings) -> None:
    """Raises InputError unless Gazebo is installed, by either route, and can simulate these settings."""
    if missing_gazebo_ros() and not is_installed():
        on_noetic = f"sudo apt install {apt_names(missing_gazebo_ros())}"
        raise InputError(f"Gazebo is not installed. Run {HOW_TO_INSTALL}, or on Noetic: {on_noetic}")
    check_gazebo_can_have(settings.faults)
    if settings.laser.gpu and not os.getenv("DISPLAY"):
        raise InputError("laser.gpu: Gazebo needs a display for that, and there is none")
