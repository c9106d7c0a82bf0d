"""Getting the map: from a map server's service, and from /map, where SLAM publishes it."""

from __future__ import annotations

import threading
from typing import Callable

import rosgraph
import rospy
from nav_msgs.msg import MapMetaData, OccupancyGrid
from nav_msgs.srv import GetMap
from rospy.numpy_msg import numpy_msg

from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth, MapHistory
from course_agv.messages import grid_from, is_sound_map
from course_agv_ros import params
from course_agv_ros.node import wait_for

_BUFFER = 2**25  # bytes; rospy can skip to the newest map only if it reads several at once


class MapFeed:
    """`on_map` is given each map that differs from the last, one at a time, mostly on a thread of rospy's.

    Under our own SLAM a map server is not listened to. A world that was launched earlier may have one.
    """

    def __init__(self, on_map: Callable[[Grid], None] = lambda grid: None) -> None:
        self._on_map, self._history, self._lock = on_map, MapHistory(), threading.Lock()
        self._info, self._by_slam = MapMetaData(), params.localizer_name() == "slam"
        self._rule = params.read_settings().map_topic
        self.fetch()
        rospy.Subscriber("map", numpy_msg(OccupancyGrid), self._take, queue_size=1, buff_size=_BUFFER)
        rospy.Subscriber("map_metadata", MapMetaData, self._on_metadata, queue_size=1)

    @property
    def grid(self) -> Grid | None:
        return self._history.grid

    @property
    def growth(self) -> Growth:
        return Growth.GOING_ON if self._by_slam else self._history.growth(rospy.get_time())

    def fetch(self) -> Grid | None:
        """Ask the service, if there is one."""
        if self._by_slam:
            return None
        try:
            message = rospy.ServiceProxy("static_map", GetMap)().map
        except (rospy.ServiceException, rospy.exceptions.TransportException):
            return None
        self._info = message.info
        self._take(message)
        return self.grid

    def wait(self) -> Grid:
        what = f"the map, from the service {rospy.resolve_name('static_map')} or the topic {rospy.resolve_name('map')}"
        what = "SLAM's first map, which needs a scan and odometry" if self._by_slam else what
        return wait_for(what, lambda: self.grid or self.fetch())

    def _on_metadata(self, info: MapMetaData) -> None:
        if info != self._info:
            self.fetch()

    def _take(self, message: OccupancyGrid) -> None:
        servers, loaders = _providers("static_map", "change_map")
        sender = (getattr(message, "_connection_header", None) or {}).get("callerid")  # a service's answer has none
        if not len(message.data) or (self._by_slam and sender in servers):
            return
        if not is_sound_map(message):
            rospy.logwarn_throttle(10, "ignored a map whose size, resolution or origin is not valid")
            return
        with self._lock:
            # A stored map's graded cells are costs, and SLAM's are probabilities.
            grid = grid_from(message)
            if sender and sender not in servers:
                grid = grid.classified(self._rule.free_threshold, self._rule.occupied_threshold)
            if self._history.add(
                grid, rospy.get_time(), bool(servers), from_a_file=bool(loaders) and sender in (None, *loaders)
            ):
                self._on_map(grid)


def _providers(*services: str) -> list[list[str]]:
    """The nodes that offer each."""
    try:
        offered = dict(rosgraph.Master(rospy.get_name()).getSystemState()[2])
    except (rosgraph.MasterError, OSError):
        offered = {}
    return [list(offered.get(rospy.resolve_name(service), ())) for service in services]
