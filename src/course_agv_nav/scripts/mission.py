#!/usr/bin/env python
"""Sends the scenario's goals to /move_base one by one, and saves the run in the folder `~out`."""

from __future__ import annotations

import time
from pathlib import Path

import actionlib
import rospy
from actionlib_msgs.msg import GoalStatus
from course_agv_nav.msg import FollowerStatus
from geometry_msgs.msg import PoseStamped, Twist
from move_base_msgs.msg import MoveBaseAction, MoveBaseGoal
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import String

from course_agv.evaluation.folder import save_run
from course_agv.evaluation.record import Recorder
from course_agv.geometry import ORIGIN, STOP
from course_agv.messages import path_from, pose_from, velocity_from
from course_agv.simulation.scenario import load_mission
from course_agv_ros import convert, node, params
from course_agv_ros.frames import Frames
from course_agv_ros.scans import ScanFeed


class Mission:
    def __init__(self) -> None:
        settings = params.read_settings()
        self._scenario = load_mission(rospy.get_param("~scenario", "") or rospy.get_param(params.SCENARIO, "arena"))
        self._recorder, self._frames = Recorder(), Frames()
        self._scans = ScanFeed(self._frames)
        self._latest: dict[str, rospy.Message] = {}
        for topic, kind in (
            ("ground_truth", Odometry),
            ("velocity", Twist),
            ("contact", String),
            ("follower_status", FollowerStatus),
        ):
            rospy.Subscriber(f"course_agv/{topic}", kind, self._keep, topic, queue_size=1)
        self._client = actionlib.SimpleActionClient("move_base", MoveBaseAction)
        node.wait_for(
            "the simulator and the local planner",
            lambda: {"ground_truth", "follower_status"} <= set(self._latest),
        )
        self._client.wait_for_server()

        began, self._zero = time.monotonic(), rospy.get_time()
        rospy.Subscriber("course_agv/global_path", PathMessage, self._on_path)
        outcome, reason = self._visit_goals(settings.controller.rate)
        if outcome in ("collided", "timed_out"):
            self._client.cancel_goal()
        run = self._recorder.finish(self._scenario, settings, params.seed(), outcome, reason, time.monotonic() - began)
        rospy.loginfo("%s", run.summary())
        if rospy.get_param("~out", ""):
            save_run(run, Path(rospy.get_param("~out")))

    def _visit_goals(self, rate: float) -> tuple[str, str]:
        for goal in self._scenario.goals:
            self._recorder.goal(rospy.get_time() - self._zero, goal)
            self._client.send_goal(
                MoveBaseGoal(PoseStamped(convert.header(self._frames.map), convert.pose_message(*goal)))
            )
            for tick in node.ticks(rate):
                self._record(tick.now)
                if "contact" in self._latest:
                    return "collided", f"touched {self._latest['contact'].data}"
                if tick.now - self._zero > self._scenario.time_limit:
                    return "timed_out", f"the limit is {self._scenario.time_limit:g} s"
                if self._client.get_state() not in (GoalStatus.PENDING, GoalStatus.ACTIVE):
                    break
            else:
                raise rospy.ROSInterruptException("shutting down")
            if self._client.get_state() != GoalStatus.SUCCEEDED:
                return "failed", self._client.get_goal_status_text()
            self._recorder.event(rospy.get_time() - self._zero, "reached")
        return "succeeded", ""

    def _record(self, now: float) -> None:
        truth, command = self._latest["ground_truth"], self._latest.get("velocity")
        pose, velocity = pose_from(truth.pose.pose), velocity_from(truth.twist.twist)
        self._recorder.step(now - self._zero, pose, velocity, velocity_from(command) if command else STOP)
        self._recorder.state(now - self._zero, self._latest["follower_status"].state)
        for scan, origin in self._scans.take(now, self._frames.map):
            self._recorder.scan(scan.stamp - self._zero, origin.to_parent(scan.cleaned().points()))

    def _keep(self, message: rospy.Message, topic: str) -> None:
        self._latest[topic] = message

    def _on_path(self, message: PathMessage) -> None:
        path = path_from(message, ORIGIN)
        self._recorder.path(rospy.get_time() - self._zero, path.points if path else None)


if __name__ == "__main__":
    node.run("mission", Mission)
