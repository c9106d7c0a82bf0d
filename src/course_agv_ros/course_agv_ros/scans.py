"""Clean laser scans, each paired with the pose from which it was taken."""

from __future__ import annotations

import dataclasses
import functools
from collections import deque
from typing import Callable, Iterator

import rospy
from sensor_msgs.msg import LaserScan

from course_agv.geometry import Pose
from course_agv.messages import is_upright, pose_from, scan_from
from course_agv.navigation.fix import Fix
from course_agv.navigation.jumps import JumpFilter
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.freshness import CLOCK_SKEW
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings
from course_agv.simulation.names import scan_topic
from course_agv_ros.frames import Frames

_TF_WAIT = 0.25  # seconds after a scan's arrival, and one sweep more in case its driver stamps it late


class ScanFeed:
    """Of all the robot's lasers. One that tf does not know yet holds up no other."""

    def __init__(self, frames: Frames, settings: Settings) -> None:
        self._feeds = [_LaserFeed(number, frames, settings) for number in settings.lasers]

    def clear(self) -> None:
        for feed in self._feeds:
            feed.clear()

    def take(self, now: float, frame: str) -> list[tuple[CleanScan, Pose]]:
        """The new scans through whose sweeps tf has the robot's pose in `frame`; the oldest first."""
        return sorted((each for feed in self._feeds for each in feed.take(now, frame)), key=lambda each: each[0].stamp)


class SteadyFeed:
    """For the planners: the fix and the scans, in a frame that never jumps."""

    def __init__(self, frames: Frames, settings: Settings) -> None:
        self._frames, self._scans, self._jumps = frames, ScanFeed(frames, settings), JumpFilter()

    def clear(self) -> None:
        self._scans.clear()
        self._jumps = JumpFilter()

    def update(self, now: float, settings: Settings, observe: Callable[[CleanScan, Pose, Fix], None]) -> Fix | None:
        """Passes each new scan to `observe`. None if tf is missing or stale."""
        if (fix := self._frames.fix(now, settings)) is None:
            return None
        fix = self._jumps.steady(fix, settings)
        for scan, pose in self._scans.take(now, fix.frame):
            if steady := self._jumps.scan_pose(pose, scan.stamp, settings):
                observe(scan, steady, fix)
        return fix


class _LaserFeed:
    def __init__(self, number: int, frames: Frames, settings: Settings) -> None:
        self._number, self._frames, self._cleaner = number, frames, ScanCleaner.of(settings, number)
        self._waiting: deque[tuple[LaserScan, float]] = deque(maxlen=20)
        rospy.Subscriber(scan_topic(number), LaserScan, self._on_scan, queue_size=3, tcp_nodelay=True)

    def _on_scan(self, message: LaserScan) -> None:
        self._waiting.append((message, rospy.get_time()))

    def clear(self) -> None:
        self._waiting.clear()

    def take(self, now: float, frame: str) -> Iterator[tuple[CleanScan, Pose]]:
        frames, pose_at = self._frames, functools.partial(self._frames.pose_at, frame)
        while self._waiting:
            message, arrived = self._waiting.popleft()
            if message.header.stamp.to_sec() > rospy.get_time() + CLOCK_SKEW:
                rospy.logwarn_throttle(10, "dropped a scan from the future: was time reset, or do two clocks differ?")
                continue
            mount = frames.lookup(frames.base, message.header.frame_id)
            scan = mount and scan_from(message, pose_from(mount.transform), is_upright(mount.transform.rotation))
            if scan and pose_at(self._cleaner.timing.timed(scan).end):
                if cleaned := self._cleaner.clean(dataclasses.replace(scan, laser=self._number), pose_at):
                    yield cleaned
            elif abs(now - arrived) < _TF_WAIT + (abs(scan.duration) if scan else 0.0):
                self._waiting.appendleft((message, arrived))
                return
            elif mount is None:
                rospy.logwarn_throttle(
                    10, f"tf has no transform from {frames.base} to the laser's frame, {message.header.frame_id}"
                )
