"""Between ROS messages and the library's types."""

from __future__ import annotations

import math

import numpy as np
import rospy
from geometry_msgs import msg as geometry
from nav_msgs import msg as nav
from std_msgs.msg import Header

from course_agv.geometry import Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.planning.path import Path


def header(frame: str, stamp: rospy.Time | None = None) -> Header:
    return Header(stamp=rospy.Time.now() if stamp is None else stamp, frame_id=frame)


def yaw_from(q: geometry.Quaternion) -> float:
    """Right for a quaternion of any length."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def heading_from(q: geometry.Quaternion) -> float | None:
    """An all-zero quaternion asks for no heading."""
    return None if q.x == q.y == q.z == q.w == 0 else yaw_from(q)


def quaternion(yaw: float | None) -> geometry.Quaternion:
    return geometry.Quaternion() if yaw is None else geometry.Quaternion(0, 0, math.sin(yaw / 2), math.cos(yaw / 2))


def pose_from(message: geometry.Pose) -> Pose:
    return Pose(message.position.x, message.position.y, yaw_from(message.orientation))


def pose_message(x: float, y: float, yaw: float | None = 0.0) -> geometry.Pose:
    return geometry.Pose(geometry.Point(x, y, 0), quaternion(yaw))


def transform_message(parent: Header, child: str, pose: geometry.Pose) -> geometry.TransformStamped:
    position = geometry.Vector3(pose.position.x, pose.position.y, pose.position.z)
    return geometry.TransformStamped(parent, child, geometry.Transform(position, pose.orientation))


def velocity_from(message: geometry.Twist) -> Velocity:
    return Velocity(message.linear.x, message.angular.z)


def twist_message(velocity: Velocity) -> geometry.Twist:
    return geometry.Twist(geometry.Vector3(x=velocity.v), geometry.Vector3(z=velocity.w))


def grid_from(message: nav.OccupancyGrid) -> Grid:
    info = message.info
    cells = np.array(message.data, np.int8).reshape(info.height, info.width)
    return Grid(cells, info.resolution, pose_from(info.origin))


def grid_message(grid: Grid, frame: str) -> nav.OccupancyGrid:
    stamped = header(frame)
    info = nav.MapMetaData(stamped.stamp, grid.resolution, grid.width, grid.height, pose_message(*grid.origin))
    return nav.OccupancyGrid(stamped, info, grid.cells.ravel().tolist())


def path_from(message: nav.Path, frame: Pose) -> Path | None:
    """None for a path that is empty or not finite. `frame` is where the message's frame lies in the map."""
    if not message.poses:
        return None
    points = frame.to_parent(np.array([(each.pose.position.x, each.pose.position.y) for each in message.poses]))
    yaw = heading_from(message.poses[-1].pose.orientation)
    if not (np.isfinite(points).all() and math.isfinite(yaw or 0.0)):
        return None
    return Path(points, None if yaw is None else yaw + frame.yaw)


def path_message(path: Path | None, frame: str) -> nav.Path:
    """The last pose has an all-zero quaternion if any heading will do."""
    stamped = header(frame)
    if path is None:
        return nav.Path(stamped, [])
    headings = [*path.headings[:-1].tolist(), path.end_yaw]
    poses = (pose_message(x, y, yaw) for (x, y), yaw in zip(path.points.tolist(), headings))
    return nav.Path(stamped, [geometry.PoseStamped(stamped, pose) for pose in poses])
