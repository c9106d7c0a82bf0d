#!/usr/bin/env python
"""Follows whatever path is published, by laser, and says how it is doing."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import time

import numpy as np
import rospy
from course_agv_nav.msg import DriveStatus, FollowerStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import MapMetaData, Path
from std_msgs.msg import Empty

from course_agv.geometry import ORIGIN, STOP, Velocity
from course_agv.messages import path_from
from course_agv.navigation.follower import Follower
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.perception.mapped import MappedObstacles
from course_agv.settings import Settings
from course_agv.warmup import warm_follower
from course_agv_ros import convert, node, params
from course_agv_ros.displays import LocalDisplay
from course_agv_ros.frames import Fix, Frames
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapSource
from course_agv_ros.reconfigure import LiveSettings
from course_agv_ros.scans import ScanFeed

_LIVE = ("controller", "dwa", "mppi", "pursuit", "critics", "safety")


class LocalPlannerNode:
    def __init__(self) -> None:
        self._inbox, self._frames, self._maps = Inbox(), Frames(), MapSource()
        self._display = LocalDisplay(self._frames.map)
        self._commands = rospy.Publisher("course_agv/velocity", Twist, queue_size=1, tcp_nodelay=True)
        self._status = rospy.Publisher("course_agv/follower_status", FollowerStatus, queue_size=1)
        self._drive = rospy.Publisher("course_agv/drive_status", DriveStatus, queue_size=1, latch=True)
        self._path_stamp, self._path_author, self._frame = rospy.Time(), "", ""
        self._heartbeats: dict[str, float] = {}
        self._command, self._pose = STOP, ORIGIN

        self._planned_by = settings = params.read_settings()
        self._scans = ScanFeed(self._frames, settings.robot.footprint)
        warm_follower(settings.controller.name)
        self._follower = Follower(settings, np.random.default_rng(params.seed()))
        rospy.Subscriber("map_metadata", MapMetaData, self._on_map, queue_size=1)
        rospy.Subscriber("course_agv/global_path", Path, self._on_path)
        rospy.Subscriber("course_agv/planner_heartbeat", Empty, self._on_heartbeat, queue_size=1, tcp_nodelay=True)
        rospy.Subscriber("course_agv/cleared", Empty, lambda _: self._inbox.defer(self._clear), queue_size=1)
        LiveSettings(settings, _LIVE, self._on_settings)
        for count, tick in enumerate(node.ticks(lambda: self._follower.settings.controller.rate)):
            if tick.jumped_back:
                self._follower.reset()
            self._inbox.work()
            fix = self._frames.fix(tick.now, self._follower.settings)
            began = time.perf_counter()
            self._publish(self._step(tick.now, fix), time.perf_counter() - began)
            if fix and count % 4 == 0:
                self._display.show(self._follower, fix, tick.now)
            if count % 10 == 0:
                self._drive.publish(*self._follower.drive.estimate)

    def _step(self, now: float, fix: Fix | None) -> Velocity:
        follower = self._follower
        if fix is None:
            return follower.brake(now, FollowerState.STALE_POSE)
        self._pose = fix.pose
        if fix.frame != self._frame:
            self._frame = fix.frame
            follower.vicinity.reset()
            follower.drive.lose_track()
        for scan, pose in self._scans.take(now, fix.frame):
            follower.observe(scan, pose)
        if not fix.trusted:
            return follower.brake(now, FollowerState.LOST)
        # Only a planner that has sent heartbeats is expected to go on sending them.
        if now - self._heartbeats.get(self._path_author, now) > follower.settings.safety.timeout:
            return follower.brake(now, FollowerState.STALE_PATH)
        return follower.step(now, fix.pose, fix.correction, fix.stamp)

    def _publish(self, command: Velocity, seconds: float) -> None:
        """At rest this node is silent, so that the keyboard can drive."""
        if command != STOP or self._command != STOP:
            self._commands.publish(convert.twist_message(command))
        self._command, state = command, self._follower.state
        shares = self._follower.judgement.shares_of_best() if self._follower.judgement else {}
        self._status.publish(self._path_stamp, state.value, list(shares), list(shares.values()), seconds)
        if state in RECOVERIES:
            rospy.logwarn_throttle_identical(5, f"No progress; recovery: {state.value}")
        elif state is FollowerState.STALLED:
            rospy.logwarn_throttle(3, "Stalled: the wheels do not follow the commands")
        elif state.value.startswith("Stale"):
            rospy.logwarn_throttle(3, f"{state.value}: the robot waits for fresh data")

    def _on_map(self, info: MapMetaData | None = None) -> None:
        """Fetching and preparing a large map takes a while, so it is done on the caller's thread."""
        if info != self._maps.info and (grid := self._maps.fetch()):
            self._planned_by = params.read_settings()
            mapped = MappedObstacles(grid, self._planned_by)
            self._inbox.defer(lambda: self._follower.vicinity.use_map(mapped))

    def _on_path(self, message: Path) -> None:
        # Not every server announces its map, and the global planner's settings can change live.
        allowed = self._planned_by.planner.allow_unknown
        if not self._maps.info.width or rospy.get_param(params.name_of("planner.allow_unknown"), False) != allowed:
            self._on_map()
        self._inbox.defer(lambda: self._follow(message))

    def _follow(self, message: Path) -> None:
        frame = self._frames.in_map(message.header.frame_id)
        if frame is None:
            rospy.logwarn("UnknownFrame: a path in '%s' cannot be followed", message.header.frame_id)
        self._follower.follow(path_from(message, frame) if frame else None)
        self._path_stamp, self._path_author = message.header.stamp, message._connection_header["callerid"]

    def _clear(self) -> None:
        self._follower.surroundings.forget_in_view(self._pose)

    def _on_settings(self, settings: Settings) -> None:
        warm_follower(settings.controller.name)
        self._inbox.defer(lambda: self._follower.configure(settings))

    def _on_heartbeat(self, message: Empty) -> None:
        self._heartbeats[message._connection_header["callerid"]] = rospy.get_time()


if __name__ == "__main__":
    node.run("local_planner", LocalPlannerNode)
