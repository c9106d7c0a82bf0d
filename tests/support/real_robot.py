"""The stack beside a stand-in for a real robot, as the robot's owner would start it."""

import json
import os
import sys
from pathlib import Path

import rospy
from course_agv_nav.msg import DriveStatus, FollowerStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from move_base_msgs.msg import MoveBaseActionResult
from std_msgs.msg import Bool, String

from course_agv.geometry import Pose
from course_agv.messages import pose_from
from course_agv.settings import read_changes
from course_agv_ros import convert
from support.ros import Robot, until

_ODOMETRY = {"faults.odometry_scale": 0.02, "faults.slip": 0.01}
_LASER = {"faults.sweep": True, "faults.scan_latency": 0.04, "faults.scan_jitter": 0.03, "faults.dropped_scans": 0.02}
_DRIVE = {"faults.command_delay": 0.1, "faults.motor_lag": 0.1}
ROBOTS = {
    "base": {"laser.rate": 5.5, "laser.x": 0.1, **_ODOMETRY, **_LASER, **_DRIVE},
    "turtlebot3": {**read_changes("turtlebot3"), **_ODOMETRY, **_LASER, **_DRIVE},
}


def what_an_owner_knows(changes):
    known = ("laser.rate", "laser.range", "laser.fov_deg")
    return {key: value for key, value in changes.items() if key in known or key.startswith("robot.")}


class RealRobot(Robot):
    def __init__(self, graph, map_file, start, changes):
        """Only the robot's driver runs so far."""
        for name, chosen in (("robot", changes), ("owner", what_an_owner_knows(changes))):
            (graph.folder / f"{name}.yaml").write_text(json.dumps(chosen))
        path = os.pathsep.join((str(Path(__file__).parents[1]), os.environ["PYTHONPATH"]))
        command = (sys.executable, "-m", "support.stand_in", map_file, *start, graph.folder / "robot.yaml")
        graph.start(*command, env={**os.environ, "PYTHONPATH": path})
        self.graph, self._goals, self._map_file, self._start = graph, None, map_file, start
        self.truth, self.contacts = (
            graph.watch("/stand_in/truth", PoseStamped),
            graph.watch("/stand_in/contact", String),
        )
        self.results = graph.watch("/move_base/result", MoveBaseActionResult)
        self.states = graph.watch("/course_agv/follower_status", FollowerStatus)
        self.drive = graph.watch("/course_agv/drive_status", DriveStatus)
        until(lambda: self.truth, "the robot")

    def start_stack(self, ready=True, **arguments):
        names = {"base_frame": "base_link", "scan_topic": "scan", "velocity_topic": "cmd_vel"}
        self.stack = self.graph.launch(
            "course_agv_nav", "nav.launch", sim="none", settings="owner.yaml", **names, **arguments
        )
        if ready:
            self.stack.says("Ready for a goal")
            until(lambda: self.states, "the local planner")

    def localized(self):
        """With the stack running on the true map, and given the first pose."""
        graph, start, trust = self.graph, self._start, self.graph.watch("/course_agv/localized", Bool)
        self.start_stack(localizer="mcl", map_file=self._map_file)
        guess = convert.estimate_message(
            convert.header("map"), Pose(*start), [[0.02, 0, 0], [0, 0.02, 0], [0, 0, 0.02]]
        )
        graph.publisher("/initialpose", PoseWithCovarianceStamped).publish(guess)
        rospy.sleep(1.0)
        until(lambda: trust and trust[-1].data, "the localizer")
        return self

    @property
    def pose(self):
        return pose_from(self.truth[-1].pose)
