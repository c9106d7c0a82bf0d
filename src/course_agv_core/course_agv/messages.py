"""Reading ROS messages by their field names, so that the same code serves rospy's and a bag's."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from course_agv.geometry import Pose, Velocity, yaw_from
from course_agv.maps.grid import Grid
from course_agv.perception.scan import Scan
from course_agv.planning.legs import manoeuvres_in
from course_agv.planning.path import Path

MANOEUVRE_HEIGHT = 0.001  # the z of a nav_msgs/Path's poses that must be driven exactly


def seconds(stamp: Any) -> float:
    return float(stamp.to_sec() if hasattr(stamp, "to_sec") else stamp.sec + stamp.nanosec / 1e9)


def heading_from(q: Any) -> float | None:
    """An all-zero quaternion asks for no heading."""
    return None if q.x == q.y == q.z == q.w == 0 else yaw_from(q)


def is_upright(q: Any) -> bool:
    return bool(q.x * q.x + q.y * q.y < q.z * q.z + q.w * q.w)


def pose_from(message: Any) -> Pose:
    """Of a geometry_msgs Pose or Transform."""
    if hasattr(message, "translation"):
        return Pose(message.translation.x, message.translation.y, yaw_from(message.rotation))
    return Pose(message.position.x, message.position.y, yaw_from(message.orientation))


def velocity_from(message: Any) -> Velocity:
    return Velocity(message.linear.x, message.angular.z)


def is_sound_map(message: Any) -> bool:
    """Whether it has cells, and its size, resolution and origin make sense."""
    info = message.info
    is_placed = all(abs(value) < 1e8 for value in pose_from(info.origin)) and 1e-4 <= info.resolution <= 1e3
    return bool(0 < len(message.data) == info.width * info.height and is_placed)


def grid_from(message: Any) -> Grid:
    info = message.info
    return Grid(
        np.array(message.data, np.int8).reshape(info.height, info.width), info.resolution, pose_from(info.origin)
    )


def scan_from(message: Any, mount: Pose, upright: bool) -> Scan:
    first, step = (angle if upright else -angle for angle in (message.angle_min, message.angle_increment))
    return Scan(
        seconds(message.header.stamp),
        np.array(message.ranges),
        first,
        step,
        message.range_min,
        message.range_max,
        mount,
        message.time_increment,
    )


def path_from(message: Any, frame: Pose, may_reverse: bool = True) -> Path | None:
    """None for a path that is empty or not finite. `frame` is where the message's frame lies in the map."""
    poses = [each.pose for each in message.poses]
    if not poses:
        return None
    points = frame.to_parent(np.array([(pose.position.x, pose.position.y) for pose in poses]))
    yaw = heading_from(poses[-1].orientation)
    if not (np.isfinite(points).all() and math.isfinite(yaw or 0.0)):
        return None
    headings = np.array([yaw_from(pose.orientation) for pose in poses])
    if yaw is None and len(poses) > 1:
        headings[-1] = headings[-2]
    marked = np.array([pose.position.z == MANOEUVRE_HEIGHT for pose in poses])
    yaws: np.ndarray | None = None
    if marked.any():
        yaws = np.where(marked, headings + frame.yaw, np.nan)
    elif may_reverse and headings.any():  # many planners leave them all 0
        yaws = manoeuvres_in(points, headings + frame.yaw)
    return Path(points, None if yaw is None else yaw + frame.yaw, yaws)
