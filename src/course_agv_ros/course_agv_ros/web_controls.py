"""What the live view's orders do over ROS. Each method may raise InputError."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
import rospy
from actionlib_msgs.msg import GoalID
from dynamic_reconfigure.client import Client
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist
from roslib.message import get_service_class

from course_agv.errors import InputError
from course_agv.geometry import Pose, Velocity
from course_agv.localization.localizer import CLICKED_SPREAD
from course_agv.settings import NAVIGATOR_SECTIONS
from course_agv_ros import convert
from course_agv_ros.frames import Frames
from course_agv_ros.goals import STATION_FRAME

_STOP_REPEATED = 0.3  # wall seconds
_PATIENCE = 2.0  # seconds for a node to answer


class WebControls:
    def __init__(self, frames: Frames) -> None:
        self._frames, self._driven_at = frames, -_STOP_REPEATED
        self.is_by_hand = False
        self._goals = rospy.Publisher("course_agv/goal", PoseStamped, queue_size=1, tcp_nodelay=True)
        self._cancel = rospy.Publisher("move_base/cancel", GoalID, queue_size=1, tcp_nodelay=True)
        self._estimates = rospy.Publisher("initialpose", PoseWithCovarianceStamped, queue_size=1)
        self._velocity = rospy.Publisher("course_agv/velocity", Twist, queue_size=1, tcp_nodelay=True)
        rospy.on_shutdown(self._stop_for_good)

    @property
    def takes_estimates(self) -> bool:
        return bool(self._estimates.get_num_connections())

    def goal(self, x: float, y: float, yaw: float | None) -> None:
        self._send_goal(self._frames.map, convert.pose_message(x, y, yaw))

    def station(self, name: str) -> None:
        self._send_goal(STATION_FRAME + name, convert.pose_message(0, 0))

    def cancel(self) -> None:
        self._cancel.publish(GoalID())

    def estimate(self, x: float, y: float, yaw: float | None) -> None:
        yaw = (self._frames.in_map(self._frames.base) or Pose()).yaw if yaw is None else yaw
        header, covariance = convert.header(self._frames.map), np.diag(np.square(CLICKED_SPREAD))
        self._estimates.publish(convert.estimate_message(header, Pose(x, y, yaw), covariance))

    def drive(self, velocity: Velocity | None) -> None:
        """None while no key is down. Then this node soon falls silent, so that the local planner can drive."""
        if velocity:
            self.cancel()
            self._velocity.publish(convert.twist_message(velocity))
            self._driven_at = time.monotonic()
        elif time.monotonic() - self._driven_at < _STOP_REPEATED:
            self._velocity.publish(Twist())
        self.is_by_hand = velocity is not None

    def _send_goal(self, frame: str, pose: Any) -> None:
        if not self._goals.get_num_connections():
            raise InputError("no planner is running; start nav.launch")
        if self.is_by_hand:
            raise InputError("release the keys before you give a goal")
        self._goals.publish(convert.header(frame, rospy.Time()), pose)

    def _stop_for_good(self) -> None:
        """A robot's driver may hold its last command."""
        for _ in range(3 if self.is_by_hand else 0):
            self._velocity.publish(Twist())
            time.sleep(0.03)


def reconfigure(key: str, value: Any) -> None:
    """It may wait for a planner to be compiled."""
    node = "global_planner" if key.partition(".")[0] in NAVIGATOR_SECTIONS else "local_planner"
    name = key.replace(".", "_")
    try:
        client = Client(node, timeout=_PATIENCE)
        try:
            taken = client.update_configuration({name: value})[name]
        finally:
            client.close()
    except Exception:  # dynamic_reconfigure's errors have no common class
        raise InputError(f"{key}: the node {node} does not answer") from None
    if taken != value:
        raise InputError(f"{key}: the node {node} has refused the value; its log says why")


def save_map() -> str:
    """Gives the file's name."""
    try:
        answer = rospy.ServiceProxy("course_agv/save_map", get_service_class("course_agv_nav/SaveMap"))("")
    except rospy.ServiceException:
        raise InputError("there is no map to save; the localizer slam makes one") from None
    if not answer.success:
        raise InputError(answer.message)
    return str(answer.message)
