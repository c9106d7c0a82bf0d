"""Building rviz markers."""

from __future__ import annotations

import numpy as np
import rospy
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from course_agv_ros import convert


def marker(
    frame: str, name: str, kind: int, size: float, colour: tuple[float, ...], points: np.ndarray | None = None
) -> Marker:
    """Stamped zero, which tells rviz to use the latest transform."""
    result = Marker(header=convert.header(frame, rospy.Time()), ns=name, type=kind, color=ColorRGBA(*colour))
    result.pose = convert.pose_message(0, 0)
    lines = kind in (Marker.LINE_LIST, Marker.LINE_STRIP)
    result.scale = (
        Vector3(x=size) if lines else Vector3(z=size) if kind == Marker.TEXT_VIEW_FACING else Vector3(size, size, size)
    )
    if points is not None:
        result.points = [Point(x, y, 0.02) for x, y in points.reshape(-1, 2).tolist()]
        result.action = Marker.ADD if result.points else Marker.DELETE
    return result
