#!/usr/bin/env python3
"""Has the robot drive a scenario's goals, `~laps` times over, and ends with them, at a contact or at the time limit."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import json
import time
from typing import Any, Callable

import actionlib
import rospy
from actionlib_msgs.msg import GoalStatus
from course_agv_nav.msg import FollowerStatus
from course_agv_nav.srv import SendMission
from geometry_msgs.msg import PoseStamped
from move_base_msgs.msg import MoveBaseAction, MoveBaseGoal
from std_msgs.msg import String
from std_srvs.srv import Trigger

from course_agv.errors import InputError
from course_agv.geometry import Goal
from course_agv.navigation.itinerary_keys import itinerary_keys
from course_agv.navigation.mission import Itinerary
from course_agv_ros import clock, convert, missions, node, params

Cause = Callable[[], str]  # for which the drive must end early, if there is one


def main() -> None:
    params.wait_until_ready()
    scenario, laps = params.scenario(rospy.get_param("~scenario", "")), int(rospy.get_param("~laps", 1))
    if not scenario.goals:
        raise InputError(f"{scenario.file}: has no goals to drive to")
    # SLAM's map begins at the robot, but a simulated scenario's goals are in the world.
    in_the_world = params.localizer_name() == "slam" and rospy.has_param(params.START)
    frame = params.frame("world_frame", "world_base") if in_the_world else params.frame("map_frame", "map")
    contacts: list[String] = []
    rospy.Subscriber("course_agv/contact", String, contacts.append, queue_size=1)
    client = actionlib.SimpleActionClient("move_base", MoveBaseAction)
    rospy.wait_for_service("course_agv/global_plan")
    rospy.wait_for_message("course_agv/follower_status", FollowerStatus)
    client.wait_for_server()
    time.sleep(1.0)  # for a recorder to connect to our topics
    deadline = rospy.get_time() + laps * scenario.time_limit

    def cause() -> str:
        return "a contact" if contacts else "the time limit" if rospy.get_time() > deadline else ""

    if scenario.mission or scenario.site:
        orders, times, duration = scenario.itinerary
        failure = as_a_mission(Itinerary(orders, times and times * laps, duration and duration * laps), frame, cause)
    else:
        failure = next(filter(None, (drive_to(goal, frame, client, cause) for goal in scenario.goals * laps)), "")
    if failure:
        rospy.logwarn("The mission ends early: %s", failure)
    time.sleep(0.5)  # for the last messages to be recorded


def drive_to(goal: Goal, frame: str, client: actionlib.SimpleActionClient, cause: Cause) -> str:
    """By move_base's action, which any global planner may offer. Gives the failure."""
    client.send_goal(MoveBaseGoal(PoseStamped(convert.header(frame), convert.pose_message(*goal))))
    for _ in clock.ticks(20):
        if cause():
            client.cancel_goal()
        if client.get_state() not in (GoalStatus.PENDING, GoalStatus.ACTIVE, GoalStatus.PREEMPTING):
            break
    if client.get_state() == GoalStatus.SUCCEEDED:
        return ""
    return cause() or client.get_goal_status_text() or "the goal has no result"


def as_a_mission(itinerary: Itinerary, frame: str, cause: Cause) -> str:
    """By our global planner's services, so that the mission can be paused too. Gives the failure."""
    status: dict[str, Any] = {}
    rospy.Subscriber(missions.STATUS, String, lambda message: status.update(json.loads(message.data)))
    rospy.wait_for_service(missions.SEND)
    answer = rospy.ServiceProxy(missions.SEND, SendMission)(json.dumps(itinerary_keys(itinerary)), frame)
    if not answer.success:
        raise InputError(answer.message)
    for _ in clock.ticks(20):
        if status.get("mission", 0) > (number := int(answer.message)):
            return "another mission replaced it"
        if status.get("mission") == number and status["state"] in missions.OVER:
            return str(status["message"]) if status["state"] == "failed" else ""
        if cause():
            rospy.ServiceProxy(missions.CANCEL, Trigger)()
            break
    return cause()


if __name__ == "__main__":
    node.run("mission", main)
