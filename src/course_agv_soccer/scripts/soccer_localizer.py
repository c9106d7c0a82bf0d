#!/usr/bin/env python3
"""Observations in, the walker's estimated pose and the particles out."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import numpy as np
import rospy
from course_agv_soccer.msg import Observation
from geometry_msgs.msg import PoseArray, PoseWithCovarianceStamped

from course_agv.geometry import Pose
from course_agv.localization.landmark_model import Sighting
from course_agv.soccer import walker
from course_agv.soccer.localizer import FieldLocalizer
from course_agv_ros import convert, node, params


def main() -> None:
    localizer = FieldLocalizer(params.read_settings(), np.random.default_rng(params.seed() + 1))
    estimates = rospy.Publisher("soccer/pose", PoseWithCovarianceStamped, queue_size=1, tcp_nodelay=True)
    clouds = rospy.Publisher("soccer/particles", PoseArray, queue_size=1)

    @node.until_shutdown()
    def on_observation(message: Observation) -> None:
        sightings = list(map(Sighting, message.kinds, message.ranges, message.bearings))
        estimate = localizer.update(
            walker.Observation(Pose(message.forward, message.left, message.turn), message.compass, sightings)
        )
        header = convert.header("map", message.stamp)
        estimates.publish(convert.estimate_message(header, estimate.pose, localizer.covariance))
        clouds.publish(convert.cloud_message(header, localizer.filter.poses))

    rospy.Subscriber("soccer/observation", Observation, on_observation, tcp_nodelay=True)
    rospy.spin()


if __name__ == "__main__":
    node.run("soccer_localizer", main)
