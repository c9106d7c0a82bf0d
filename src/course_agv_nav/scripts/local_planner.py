#!/usr/bin/env python
"""Follows the directives or the paths that are published, by laser, and says how it is doing."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import time

import numpy as np
import rospy
from course_agv_nav.msg import Directive, DriveStatus, FollowerStatus, FollowerWork
from geometry_msgs.msg import Twist
from std_msgs.msg import String

from course_agv.geometry import STOP, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.site.site import Site
from course_agv.navigation.follower import Follower
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.perception.mapped import MappedObstacles
from course_agv.settings import FOLLOWER_SECTIONS, Settings, released_name
from course_agv.warmup import warm_follower, warm_site
from course_agv_ros import clock, convert, liveness, node, params
from course_agv_ros.directive_feed import DirectiveFeed
from course_agv_ros.displays import LocalDisplay
from course_agv_ros.frames import Frames
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapFeed
from course_agv_ros.reconfigure import LiveSettings
from course_agv_ros.scans import SteadyFeed
from course_agv_ros.sites import SiteFeed


class LocalPlannerNode:
    def __init__(self) -> None:
        self._inbox, self._frames = Inbox(), Frames()
        self._display = LocalDisplay(FollowerWork, self._frames.map)
        self._commands = rospy.Publisher("course_agv/velocity", Twist, queue_size=1, tcp_nodelay=True)
        self._status = rospy.Publisher("course_agv/follower_status", FollowerStatus, queue_size=1)
        self._drive = rospy.Publisher("course_agv/drive_status", DriveStatus, queue_size=1, latch=True)
        self._command = STOP

        settings = params.read_settings()
        self._scans = SteadyFeed(self._frames, settings)
        warm_follower(settings.controller.name)
        self._follower = Follower(settings, np.random.default_rng(params.seed()))
        self._follower.use_site(SiteFeed(self._on_site).site)
        self._directives = DirectiveFeed(Directive, self._follower, self._frames, MapFeed(self._on_map), self._inbox)
        rospy.Subscriber(liveness.DIED, String, lambda _: self._inbox.defer(self._follower.halt), tcp_nodelay=True)
        LiveSettings(settings, FOLLOWER_SECTIONS, self._on_settings)
        rospy.on_shutdown(self._stop_for_good)
        for count, tick in enumerate(clock.ticks(lambda: self._follower.settings.controller.rate)):
            if tick.resetting:
                self._reset()
            else:
                self._inbox.work()
            began = time.perf_counter()
            fix = self._scans.update(tick.now, self._follower.settings, self._follower.observe)
            self._directives.direct(tick.now, fix)
            self._publish(self._follower.step(tick.now, fix), time.perf_counter() - began)
            if fix and count % 4 == 0:
                self._display.show(self._follower, tick.now)
            if count % 10 == 0:
                self._drive.publish(*self._follower.drive.estimate)

    def _publish(self, command: Velocity, seconds: float) -> None:
        """At rest this node is silent, so that the keyboard can drive."""
        if command != STOP or self._command != STOP:
            self._commands.publish(convert.twist_message(command))
        self._command, state = command, self._follower.state
        shares = scored.shares_of_best() if (scored := self._follower.decision.scored) else {}
        critics = [released_name("critics", name) for name in shares]
        self._status.publish(self._directives.path_stamp, state.value, critics, list(shares.values()), seconds)
        if state in RECOVERIES and state is not FollowerState.BLOCKED:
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

    def _on_site(self, site: Site) -> None:
        warm_site()
        self._inbox.defer(lambda: self._follower.use_site(site))

    def _on_settings(self, settings: Settings) -> None:
        warm_follower(settings.controller.name)
        self._inbox.defer(lambda: self._follower.configure(settings))


if __name__ == "__main__":
    node.run("local_planner", LocalPlannerNode)
