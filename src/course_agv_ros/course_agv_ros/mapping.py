"""SLAM over ROS, with gmapping's topics, service and transform."""

from __future__ import annotations

import threading
from pathlib import Path

import numpy as np
import rospy
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import MapMetaData, OccupancyGrid
from nav_msgs.srv import GetMap
from rospy.numpy_msg import numpy_msg
from std_msgs.msg import Bool
from visualization_msgs.msg import Marker, MarkerArray

from course_agv.errors import InputError
from course_agv.geometry import all_finite
from course_agv.messages import pose_from
from course_agv.settings import Settings
from course_agv.slam.live import Slam
from course_agv.warmup import warm_slam
from course_agv_ros import clock, convert, node, params
from course_agv_ros.frames import CorrectionBroadcaster, Frames
from course_agv_ros.inbox import Inbox
from course_agv_ros.markers import marker
from course_agv_ros.scans import ScanFeed

_RATE = 20.0  # Hz
_BLUE, _RED = (0.13, 0.4, 0.67), (0.84, 0.19, 0.15)


class _Cells(np.ndarray):
    """An array is sent far sooner than a list. rospy asks for its bytes by a name that numpy 2.3 has dropped."""

    tostring = np.ndarray.tobytes


class MapMaker:
    def __init__(self, settings: Settings) -> None:
        warm_slam(settings)
        self.inbox, self._frames = Inbox(), Frames()
        self._slam = Slam(settings, rng=np.random.default_rng(params.seed()))
        self._scans = ScanFeed(self._frames, settings)
        self._maps = rospy.Publisher("map", numpy_msg(OccupancyGrid), queue_size=1, latch=True)
        self._metadata = rospy.Publisher("map_metadata", MapMetaData, queue_size=1, latch=True)
        self._graph = rospy.Publisher("course_agv/pose_graph", MarkerArray, queue_size=1)
        self._trust = rospy.Publisher("course_agv/localized", Bool, queue_size=1, latch=True)
        self._correction = self._slam.correction  # as the other thread reads it
        self.inbox.service("dynamic_map", GetMap, lambda request: self._map_message())
        rospy.Subscriber(
            "initialpose", PoseWithCovarianceStamped, lambda pose: self.inbox.defer(lambda: self._place(pose))
        )

    def spin(self) -> None:
        frames, slam, trusted = self._frames, self._slam, None
        node.wait_for(f"tf from {frames.odom} to {frames.base}", lambda: frames.lookup(frames.odom, frames.base))
        threading.Thread(target=self._broadcast, daemon=True).start()
        for tick in clock.ticks(_RATE):
            if tick.resetting:
                slam.restart()
                self._scans.clear()
            self.inbox.work()
            for scan, odometry in self._scans.take(tick.now, frames.odom):
                slam.observe(scan, odometry)
                self._correction = slam.correction
            if slam.take_map_turn(tick.now):
                self._publish()
            if slam.trusted != trusted:
                self._trust.publish(trusted := slam.trusted)

    def save(self, file: Path) -> None:
        """Raises InputError."""
        if not self._slam.has_scans:
            raise InputError(f"{file}: there is no map to save, because no scan has arrived yet")
        self._slam.save(file)
        quality = self._slam.quality()
        rospy.loginfo("%s is saved. Its consistency is %.1f%%.", file, 100 * quality.consistency)
        for warning in quality.warnings:
            rospy.logwarn("%s: %s", file, warning)

    def _place(self, message: PoseWithCovarianceStamped) -> None:
        frame, pose = self._frames.in_map(message.header.frame_id), pose_from(message.pose.pose)
        if self._slam.joiner and frame and all_finite(*pose):
            self._slam.joiner.place(frame.compose(pose))
        else:
            rospy.logwarn("ignored an initial pose: SLAM takes one only until the robot is found in slam.map")

    @node.until_shutdown()
    def _broadcast(self) -> None:
        """From a thread of its own, so that the robot drives on while a loop is closed."""
        broadcaster = CorrectionBroadcaster(self._frames)
        for _ in clock.ticks(_RATE):
            broadcaster.send(self._correction)

    def _map_message(self) -> OccupancyGrid:
        return convert.grid_message(self._slam.grid(), self._frames.map)

    def _publish(self) -> None:
        grid, frame = self._slam.grid(), self._frames.map
        info = convert.grid_info(grid, rospy.Time.now())
        self._maps.publish(convert.header(frame, info.map_load_time), info, grid.cells.ravel().view(_Cells))
        self._metadata.publish(info)
        if self._graph.get_num_connections():
            places, edge_ends, loop_ends = self._slam.graph()
            nodes = marker(frame, "key frames", Marker.SPHERE_LIST, 0.12, (*_BLUE, 1), places)
            edges = marker(frame, "edges", Marker.LINE_LIST, 0.015, (*_BLUE, 0.5), edge_ends)
            loops = marker(frame, "loop closures", Marker.LINE_LIST, 0.06, (*_RED, 1), loop_ends)
            self._graph.publish([nodes, edges, loops])
