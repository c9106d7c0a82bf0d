#!/usr/bin/env python
"""Follows whatever path is published, by laser, and says how it is doing."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import math
import time

import numpy as np
import rospy
from course_agv_nav.msg import DriveStatus, FollowerStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import Path
from std_msgs.msg import Empty, String

from course_agv import values
from course_agv.geometry import ORIGIN, STOP, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.messages import path_from
from course_agv.navigation.follower import Follower
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.perception.freshness import is_fresh
from course_agv.perception.mapped import MappedObstacles
from course_agv.settings import Settings, released_name
from course_agv.warmup import warm_follower
from course_agv_ros import clock, convert, node, params, parts
from course_agv_ros.displays import LocalDisplay
from course_agv_ros.frames import Fix, Frames
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapFeed
from course_agv_ros.reconfigure import LiveSettings
from course_agv_ros.scans import ScanFeed

_LIVE = ("controller", "dwa", "mppi", "pursuit", "critics", "safety")
_UNKNOWN = "planner.allow_unknown"


class LocalPlannerNode:
    def __init__(self) -> None:
        self._inbox, self._frames = Inbox(), Frames()
        self._display = LocalDisplay(self._frames.map)
        self._commands = rospy.Publisher("course_agv/velocity", Twist, queue_size=1, tcp_nodelay=True)
        self._status = rospy.Publisher("course_agv/follower_status", FollowerStatus, queue_size=1)
        self._drive = rospy.Publisher("course_agv/drive_status", DriveStatus, queue_size=1, latch=True)
        self._path_stamp, self._path_author, self._frame = rospy.Time(), "", ""
        self._heartbeats: dict[str, float] = {}
        self._command, self._pose = STOP, ORIGIN
        self._roam_asked_at = self._waiting_at = -math.inf

        settings = params.read_settings()
        self._allow_unknown = settings.planner.allow_unknown
        self._scans = ScanFeed(self._frames, settings.robot.footprint)
        warm_follower(settings.controller.name)
        self._follower = Follower(settings, np.random.default_rng(params.seed()))
        self._maps = MapFeed(self._on_map)
        rospy.Subscriber(parts.DIED, String, lambda _: self._inbox.defer(self._follower.halt), tcp_nodelay=True)
        rospy.Subscriber("course_agv/global_path", Path, self._on_path)
        rospy.Subscriber("course_agv/planner_heartbeat", Empty, self._on_heartbeat, queue_size=1, tcp_nodelay=True)
        rospy.Subscriber("course_agv/roam", Empty, self._on_roam, queue_size=1, tcp_nodelay=True)
        rospy.Subscriber("course_agv/waiting", Empty, self._on_waiting, queue_size=1, tcp_nodelay=True)
        rospy.Subscriber("course_agv/cleared", Empty, lambda _: self._inbox.defer(self._clear), queue_size=1)
        LiveSettings(settings, _LIVE, self._on_settings)
        rospy.on_shutdown(self._stop_for_good)
        for count, tick in enumerate(clock.ticks(lambda: self._follower.settings.controller.rate)):
            if tick.resetting:
                self._reset()
            else:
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
            follower.local_map.reset()
            follower.drive.lose_track()
        follower.local_map.allow_unknown(self._allow_unknown or self._maps.growth is Growth.GOING_ON)
        for scan, pose in self._scans.take(now, fix.frame):
            follower.observe(scan, pose)
        if not fix.trusted and is_fresh(self._roam_asked_at, now, follower.settings.safety.timeout):
            return follower.roam(now, fix.pose, fix.stamp)
        if not fix.trusted:
            return follower.brake(now, FollowerState.LOST)
        # Only a planner that has sent heartbeats is expected to go on sending them.
        if not is_fresh(self._heartbeats.get(self._path_author, now), now, follower.settings.safety.timeout):
            return follower.brake(now, FollowerState.STALE_PATH)
        follower.has_goal = is_fresh(self._waiting_at, now, follower.settings.safety.timeout)
        return follower.step(now, fix.pose, fix.correction, fix.stamp)

    def _publish(self, command: Velocity, seconds: float) -> None:
        """At rest this node is silent, so that the keyboard can drive."""
        if command != STOP or self._command != STOP:
            self._commands.publish(convert.twist_message(command))
        self._command, state = command, self._follower.state
        shares = self._follower.scored.shares_of_best() if self._follower.scored else {}
        critics = [released_name("critics", name) for name in shares]
        self._status.publish(self._path_stamp, state.value, critics, list(shares.values()), seconds)
        if state in RECOVERIES:
            rospy.logwarn_throttle_identical(5, f"No progress; recovery: {state.value}")
        elif state is FollowerState.STALLED:
            rospy.logwarn_throttle(3, "Stalled: the wheels do not follow the commands")
        elif state.value.startswith("Stale"):
            rospy.logwarn_throttle(3, f"{state.value}: the robot waits for fresh data")

    def _reset(self) -> None:
        self._follower.reset()
        self._scans.clear()

    def _stop_for_good(self) -> None:
        """A robot's driver may hold its last command."""
        for _ in range(3 if self._command != STOP else 0):  # the loop may be sending its last command just now
            self._commands.publish(Twist())
            time.sleep(0.03)

    def _on_map(self, grid: Grid) -> None:
        """Preparing a large map takes a while, so it is done on the caller's thread."""
        mapped = MappedObstacles(grid, self._follower.settings)
        self._inbox.defer(lambda: self._follower.local_map.use_map(mapped))

    def _on_path(self, message: Path) -> None:
        # Not every server announces its map, and the global planner's settings can change live.
        if self._maps.grid is None:
            self._maps.fetch()
        self._allow_unknown = values.truth(rospy.get_param(params.name_of(_UNKNOWN), False), _UNKNOWN)
        self._inbox.defer(lambda: self._follow(message))

    def _follow(self, message: Path) -> None:
        frame = self._frames.in_map(message.header.frame_id)
        if frame is None:
            rospy.logwarn("UnknownFrame: a path in '%s' cannot be followed", message.header.frame_id)
        follower, scan = self._follower, self._follower.obstacle_layer.scan
        may_reverse = follower.settings.reverse_share(scan and scan.sees_behind) > 0
        follower.follow(path_from(message, frame, may_reverse) if frame else None)
        self._path_stamp, self._path_author = message.header.stamp, message._connection_header["callerid"]

    def _clear(self) -> None:
        self._follower.obstacle_layer.forget_in_view(self._pose)

    def _on_settings(self, settings: Settings) -> None:
        warm_follower(settings.controller.name)
        self._inbox.defer(lambda: self._follower.configure(settings))

    def _on_roam(self, message: Empty) -> None:
        self._roam_asked_at = rospy.get_time()

    def _on_waiting(self, message: Empty) -> None:
        self._waiting_at = rospy.get_time()

    def _on_heartbeat(self, message: Empty) -> None:
        self._heartbeats[message._connection_header["callerid"]] = rospy.get_time()


if __name__ == "__main__":
    node.run("local_planner", LocalPlannerNode)
