#!/usr/bin/env python3
"""The field and the walker: follows the published path, and publishes what the walker senses."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

from collections import deque

import numpy as np
import rospy
import tf2_ros
from course_agv_soccer.msg import Observation
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import Marker, MarkerArray

from course_agv.messages import pose_from
from course_agv.soccer import field
from course_agv.soccer.walker import CYCLE, Walker, sighting_points
from course_agv_ros import clock, convert, node, params
from course_agv_ros.markers import marker

_COLOURS = ((0.6, 0.2, 0.7, 1.0), (0.1, 0.35, 0.9, 1.0), (0.0, 0.6, 0.6, 1.0), (0.9, 0.75, 0.0, 1.0))


def main() -> None:
    rng = np.random.default_rng(params.seed())
    walker = Walker(field.random_pose(rng), params.read_settings(), rng)
    observations = rospy.Publisher("soccer/observation", Observation, queue_size=5, tcp_nodelay=True)
    truth = rospy.Publisher("soccer/true_pose", PoseStamped, queue_size=1)
    markers = rospy.Publisher("soccer/landmarks", MarkerArray, queue_size=1)
    rospy.Publisher("soccer/field", OccupancyGrid, queue_size=1, latch=True).publish(
        convert.grid_message(field.field_map(), "map")
    )
    paths: deque[Path] = deque(maxlen=1)
    rospy.Subscriber("soccer/path", Path, paths.append, queue_size=1, tcp_nodelay=True)
    broadcaster = tf2_ros.TransformBroadcaster()
    landmarks = [
        marker("map", str(kind), Marker.SPHERE_LIST, 0.2, colour, places)
        for (kind, places), colour in zip(field.LANDMARKS.items(), _COLOURS)
    ]

    sent_at = rospy.Time()
    for _ in clock.ticks(1 / CYCLE):
        # A path begins where the walker was believed to be, so it is good only until the walker has moved.
        path = paths.pop() if paths else Path()
        poses = [pose_from(each.pose) for each in path.poses] if path.header.stamp >= sent_at else []
        motion, compass, sightings = walker.step(np.array(poses).reshape(-1, 3))
        header, pose = convert.header("map"), convert.pose_message(*walker.pose)
        sent_at = header.stamp if poses else sent_at
        observations.publish(header.stamp, *motion, compass, *([each[i] for each in sightings] for i in range(3)))
        truth.publish(header, pose)
        broadcaster.sendTransform(convert.transform_message(header, "walker", pose))
        seen = sighting_points(sightings)
        lines = walker.pose.to_parent(np.stack((0 * seen, seen), axis=1))
        markers.publish([*landmarks, marker("map", "sightings", Marker.LINE_LIST, 0.02, (1.0, 0.5, 0.0, 0.9), lines)])


if __name__ == "__main__":
    node.run("soccer_simulator", main)
