"""Getting the map from the map server."""

from __future__ import annotations

import rospy
from nav_msgs.msg import MapMetaData
from nav_msgs.srv import GetMap

from course_agv.maps.grid import Grid
from course_agv.messages import grid_from
from course_agv_ros.node import wait_for


class MapSource:
    def __init__(self) -> None:
        self.info = MapMetaData()  # of the map last fetched

    def fetch(self) -> Grid | None:
        try:
            message = rospy.ServiceProxy("static_map", GetMap)().map
        except (rospy.ServiceException, rospy.exceptions.TransportException):
            return None
        self.info = message.info
        return grid_from(message) if message.data and message.info.resolution > 0 else None

    def wait(self) -> Grid:
        return wait_for(f"the map, from the service {rospy.resolve_name('static_map')}", self.fetch)
