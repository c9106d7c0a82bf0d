"""The two messages that world_node.py publishes, with the names and checksums of the real ones."""

from __future__ import annotations

from typing import Any

from genpy.dynamic import generate_dynamic
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3

_FIELDS = "string[] name\ngeometry_msgs/Pose[] pose\ngeometry_msgs/Twist[] twist\n"
_SEPARATOR = f"\n{'=' * 80}\n"  # between the definitions in a message's full text


def _message(name: str) -> Any:
    parts = (Pose, Point, Quaternion, Twist, Vector3)
    definitions = (f"MSG: {part._type}\n{part._full_text.partition(_SEPARATOR)[0]}" for part in parts)
    return generate_dynamic(name, _SEPARATOR.join((_FIELDS, *definitions)))[name]


LinkStates, ModelStates = _message("gazebo_msgs/LinkStates"), _message("gazebo_msgs/ModelStates")


def __getattr__(name: str) -> Any:
    raise AttributeError(f"gazebo_msgs is not installed, and its stand-in has no {name}")
