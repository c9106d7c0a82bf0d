#!/usr/bin/env python3
"""Broadcasts map → odom, as amcl does or as gmapping does. With `localizer.name: truth` it has nothing to do."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import math
import threading
from typing import Callable

import numpy as np
import rospy
from course_agv_nav.srv import SaveMap, SaveMapRequest
from geometry_msgs.msg import PoseArray, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import SetMap, SetMapRequest
from std_msgs.msg import Bool
from std_srvs.srv import Empty
from visualization_msgs.msg import Marker

from course_agv import plugins
from course_agv.errors import InputError, PluginError
from course_agv.geometry import Pose, all_finite
from course_agv.localization.localizer import Localizer
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.messages import grid_from, is_sound_map, pose_from
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings
from course_agv_ros import clock, convert, node, params
from course_agv_ros.arguments import map_file_named
from course_agv_ros.frames import CorrectionBroadcaster, Frames
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapFeed
from course_agv_ros.markers import marker

_RATE = 20.0  # Hz
_MAP_EVERY = 1.0  # seconds
_PURPLE = 0.48, 0.2, 0.58, 1.0


class LocalizerNode:
    def __init__(self, settings: Settings) -> None:
        from course_agv.warmup import warm_localizer  # with numba, which an idle localizer should not load

        self._inbox, self._frames = Inbox(), Frames()
        self._trust = rospy.Publisher("course_agv/localized", Bool, queue_size=1, latch=True)
        self._estimates = rospy.Publisher("amcl_pose", PoseWithCovarianceStamped, queue_size=1, latch=True)
        self._clouds = rospy.Publisher("particlecloud", PoseArray, queue_size=1, latch=True)
        self._own_map = rospy.Publisher("course_agv/plugin_map", OccupancyGrid, queue_size=1, latch=True)
        self._landmarks = rospy.Publisher("course_agv/plugin_landmarks", Marker, queue_size=1, latch=True)
        self._map_shown_at = -math.inf
        self._trusted: bool | None = None
        warm_localizer()
        self._settings, self._new_map = settings, threading.Event()
        self._maps = MapFeed(lambda grid: self._new_map.set())
        self._maps.wait()
        self._localizer = node.wait_for("a map with both walls and free space", self._first_localizer)
        threading.Thread(target=self._follow_the_map, daemon=True).start()
        rospy.Subscriber(
            "initialpose", PoseWithCovarianceStamped, lambda pose: self._inbox.defer(lambda: self._place(pose))
        )
        self._inbox.service("global_localization", Empty, lambda request: self._ask(self._localizer.forget))
        self._inbox.service("request_nomotion_update", Empty, lambda request: self._ask(self._localizer.look_again))
        self._inbox.service("set_map", SetMap, self._set_map)
        self._spin()

    def _first_localizer(self) -> Localizer | None:
        """SLAM's first maps may have nothing to localize by."""
        start, rng = rospy.get_param(params.START, None), np.random.default_rng(params.seed())
        self._new_map.clear()
        try:
            return Localizer(self._maps.wait(), start and Pose(*start), self._settings, rng)
        except InputError:
            if self._maps.growth is Growth.FINISHED or plugins.is_plugin(self._settings.localizer.name):
                raise
            return None

    def _follow_the_map(self) -> None:
        """On a thread of its own, as map → odom must not wait while a large map is prepared."""
        while self._new_map.wait():
            self._new_map.clear()
            with contextlib.suppress(InputError):  # the last map serves on
                self._localizer.use_map(self._maps.wait())

    def _spin(self) -> None:
        from course_agv_ros.scans import ScanFeed  # with numba, too

        frames, localizer = self._frames, self._localizer
        scans, broadcaster = ScanFeed(frames, self._settings), CorrectionBroadcaster(frames)
        node.wait_for(f"tf from {frames.odom} to {frames.base}", lambda: frames.lookup(frames.odom, frames.base))
        for tick in clock.ticks(_RATE):
            if tick.resetting:
                localizer.restart()
                scans.clear()
            self._inbox.work()
            for scan, odometry in scans.take(tick.now, frames.odom):
                self._observe(scan, odometry)
            if localizer.trusted != self._trusted:
                self._trusted = localizer.trusted
                self._trust.publish(localizer.trusted)
                rospy.loginfo("Localized." if localizer.trusted else "Not localized: the robot will follow no path.")
            broadcaster.send(localizer.correction)

    def _observe(self, scan: CleanScan, odometry: Pose) -> None:
        localizer, header = self._localizer, convert.header(self._frames.map, rospy.Time.from_sec(scan.stamp))
        try:
            if not localizer.observe(scan, odometry):
                return
        except PluginError as error:  # this node ends, and the watchdog stops the robot
            raise InputError(str(error)) from None
        pose = localizer.mcl.estimate.pose if localizer.mcl else localizer.correction.compose(odometry)
        covariance, particles = localizer.covariance(), localizer.particles()
        self._estimates.publish(
            convert.estimate_message(header, pose, np.zeros((3, 3)) if covariance is None else covariance)
        )
        if particles is not None:
            self._clouds.publish(convert.cloud_message(header, particles))
        if localizer.plugin and abs(scan.stamp - self._map_shown_at) >= _MAP_EVERY:
            self._map_shown_at = scan.stamp
            self._show_own_map(localizer.plugin.map())

    def _show_own_map(self, own: Grid | np.ndarray | None) -> None:
        if isinstance(own, Grid):
            self._own_map.publish(convert.grid_message(own, self._frames.map))
        elif own is not None:
            self._landmarks.publish(marker(self._frames.map, "landmarks", Marker.SPHERE_LIST, 0.3, _PURPLE, own))

    def _place(self, message: PoseWithCovarianceStamped) -> bool:
        frames, pose, variances = self._frames, pose_from(message.pose.pose), message.pose.covariance
        # The pose is that of its stamp. What the robot has driven since is added, if tf still knows it.
        frame, then = (
            frames.in_map(message.header.frame_id),
            frames.lookup(frames.odom, frames.base, message.header.stamp),
        )
        odometry = then or frames.lookup(frames.odom, frames.base)
        if frame is None or odometry is None or not all_finite(*pose, *variances):
            rospy.logwarn("ignored an initial pose that is not finite, or whose frame is unknown")
            return False
        spread = tuple(math.sqrt(min(max(variances[index], 1e-4), 25.0)) for index in (0, 7, 35))
        self._localizer.place(frame.compose(pose), pose_from(odometry.transform), spread)
        return True

    def _set_map(self, request: SetMapRequest) -> bool:
        """As in amcl, only the localizer takes this map."""
        try:
            if not is_sound_map(request.map):
                raise InputError("its size, resolution or origin is not valid")
            self._localizer.use_map(grid_from(request.map))
        except InputError as error:
            rospy.logwarn("set_map: %s", error)
            return False
        return self._place(request.initial_pose)

    def _ask(self, action: Callable[[], None]) -> tuple[()]:
        action()
        return ()


def make_a_map(settings: Settings) -> None:
    from course_agv_ros.mapping import MapMaker  # with numba, too

    def save(request: SaveMapRequest) -> tuple[bool, str]:
        try:
            maker.save(file := map_file_named(request.file))
        except InputError as error:
            return False, str(error)
        return True, str(file)

    maker = MapMaker(settings)
    maker.inbox.service("course_agv/save_map", SaveMap, save)
    maker.spin()


def main() -> None:
    settings = params.read_settings()
    if settings.localizer.name == "truth":
        rospy.spin()
    elif settings.localizer.name == "slam":
        make_a_map(settings)
    else:
        LocalizerNode(settings)


if __name__ == "__main__":
    node.run("localizer", main)
