#!/usr/bin/env python
"""Stands in for the stock map_server, with the same argument, topics and service."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import rospy
from nav_msgs.msg import MapMetaData, OccupancyGrid
from nav_msgs.srv import GetMap

from course_agv.errors import InputError
from course_agv.maps.reader import load_map
from course_agv_ros import convert, node, params


def main() -> None:
    arguments = rospy.myargv()[1:]
    if len(arguments) != 1:
        raise InputError("usage: map_server.py MAP.yaml")
    message = convert.grid_message(load_map(arguments[0]), params.frame("frame_id", "map"))
    rospy.Service("static_map", GetMap, lambda request: message)
    rospy.Publisher("map_metadata", MapMetaData, queue_size=1, latch=True).publish(message.info)
    rospy.Publisher("map", OccupancyGrid, queue_size=1, latch=True).publish(message)
    rospy.spin()


if __name__ == "__main__":
    node.run("map_server", main)
