#!/usr/bin/env python
"""Stands in for the stock map_server, with the same argument, topics and services."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import os

import rospy
from nav_msgs.msg import MapMetaData, OccupancyGrid
from nav_msgs.srv import GetMap, LoadMap, LoadMapRequest, LoadMapResponse

from course_agv.errors import InputError
from course_agv.maps.reader import load_map
from course_agv_ros import convert, node, params


class MapServer:
    def __init__(self) -> None:
        arguments = rospy.myargv()[1:]
        if len(arguments) != 1:
            raise InputError("usage: map_server.py MAP.yaml")
        self._metadata = rospy.Publisher("map_metadata", MapMetaData, queue_size=1, latch=True)
        self._maps = rospy.Publisher("map", OccupancyGrid, queue_size=1, latch=True)
        self._load(arguments[0])
        # Those who get a map ask whether its sender is a map server, so the service comes first.
        rospy.Service("static_map", GetMap, lambda request: self._message)
        rospy.Service("change_map", LoadMap, self._change)
        self._publish()
        rospy.spin()

    def _load(self, file: str) -> None:
        self._message = convert.grid_message(load_map(file), params.frame("frame_id", "map"))

    def _publish(self) -> None:
        self._metadata.publish(self._message.info)
        self._maps.publish(self._message)

    def _change(self, request: LoadMapRequest) -> LoadMapResponse:
        """If the file cannot be read, the present map stays."""
        try:
            self._load(request.map_url)
        except InputError as error:
            rospy.logwarn("change_map: %s", error)
            if os.path.exists(request.map_url):
                return LoadMapResponse(result=LoadMapResponse.RESULT_INVALID_MAP_DATA)
            return LoadMapResponse(result=LoadMapResponse.RESULT_MAP_DOES_NOT_EXIST)
        self._publish()
        return LoadMapResponse(self._message, LoadMapResponse.RESULT_SUCCESS)


if __name__ == "__main__":
    node.run("map_server", MapServer)
