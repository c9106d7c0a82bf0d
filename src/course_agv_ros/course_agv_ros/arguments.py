"""A launch file's arguments, as private parameters, and the settings that they put on the server."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path
from typing import Any

import rospy

from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.localization.localizer import NO_LANDMARKS
from course_agv.settings import Settings, check_changes, read_changes
from course_agv_ros import params


def argument(name: str) -> str:
    return str(rospy.get_param(f"~{name}", ""))


def file_argument(name: str) -> Path:
    return users_file(argument(name))


def users_file(name: str) -> Path:
    """Nodes run in ~/.ros, but people mean the folder in which they typed the command."""
    return Path(argument("folder"), os.path.expanduser(name))


def dated_name() -> str:
    return time.strftime("runs/%Y-%m-%d_%H-%M-%S")


def map_file_named(name: str) -> Path:
    """The YAML file of a map that is to be saved. As for map_saver, the name needs no ending."""
    if "\0" in name:
        raise InputError(f"{name!r}: is no file's name")
    file = users_file(name or dated_name())
    if name.endswith("/") or os.path.isdir(file):
        return file / "map.yaml"
    return file if file.suffix.lower() in (".yaml", ".yml") else Path(f"{file}.yaml")


def launch_changes() -> dict[str, Any]:
    settings = os.path.expanduser(argument("settings"))
    changes = read_changes(settings, Path(argument("folder"))) if settings else {}
    with naming("launch arguments"):
        roles = (role for role in ("planner", "controller", "localizer") if argument(role))
        return {
            **changes,
            **check_changes({f"{role}.name": argument(role) for role in roles}, Path(argument("folder"))),
        }


def store(changes: dict[str, Any], undo: contextlib.ExitStack) -> Settings:
    """The changes are taken off the server at the end, as a roscore may outlive this launch."""
    before = params.stored_changes()
    settings = Settings().updated({**before, **changes})
    if settings.localizer.name == "landmarks":
        raise InputError(NO_LANDMARKS)
    for key, value in changes.items():
        rospy.set_param(params.name_of(key), value)
        undo.callback(put, params.name_of(key), before.get(key))
    return settings


def put(name: str, value: Any) -> None:
    """None deletes the parameter."""
    with contextlib.suppress(KeyError, OSError):
        rospy.delete_param(name) if value is None else rospy.set_param(name, value)
