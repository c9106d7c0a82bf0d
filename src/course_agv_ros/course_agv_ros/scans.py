"""Laser scans, each paired with the pose from which it was taken."""

from __future__ import annotations

from collections import deque
from typing import Iterator

import rospy
from sensor_msgs.msg import LaserScan

from course_agv.geometry import Pose
from course_agv.messages import is_upright, pose_from, scan_from
from course_agv.perception.scan import Scan
from course_agv_ros.frames import Frames

_TF_WAIT = 0.25  # seconds


class ScanFeed:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._waiting: deque[LaserScan] = deque(maxlen=10)
        rospy.Subscriber("course_agv/laser/scan", LaserScan, self._waiting.append, queue_size=3, tcp_nodelay=True)

    def take(self, now: float, frame: str) -> Iterator[tuple[Scan, Pose]]:
        """The new scans for whose stamps tf has the robot's pose in `frame`."""
        frames = self._frames
        while self._waiting:
            message = self._waiting.popleft()
            age = now - message.header.stamp.to_sec()
            mount = frames.lookup(frames.base, message.header.frame_id)
            pose = frames.lookup(frame, frames.base, message.header.stamp)
            if mount and pose:
                laser = mount.transform
                yield scan_from(message, pose_from(laser), is_upright(laser.rotation)), pose_from(pose.transform)
            elif abs(age) < _TF_WAIT:
                self._waiting.appendleft(message)
                return
            elif mount is None:
                rospy.logwarn_throttle(
                    10, f"tf does not join {frames.base} to the laser's frame, {message.header.frame_id}"
                )
