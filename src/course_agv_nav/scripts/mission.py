#!/usr/bin/env python3
"""Sends a scenario's goals to /move_base one by one, `~laps` times over, and ends at the first that fails."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import time

import actionlib
import rospy
from actionlib_msgs.msg import GoalStatus
from course_agv_nav.msg import FollowerStatus
from geometry_msgs.msg import PoseStamped
from move_base_msgs.msg import MoveBaseAction, MoveBaseGoal
from std_msgs.msg import String

from course_agv.navigation.mission import Mission
from course_agv.simulation.scenario import load_mission
from course_agv_ros import clock, convert, node, params


def main() -> None:
    params.wait_until_ready()
    changes = params.stored_changes()
    scenario = load_mission(rospy.get_param("~scenario", "") or rospy.get_param(params.SCENARIO, "arena"), changes)
    # SLAM's map begins at the robot, but a simulated scenario's goals are in the world.
    in_the_world = changes.get("localizer.name") == "slam" and rospy.has_param(params.START)
    frame = params.frame("world_frame", "world_base") if in_the_world else params.frame("map_frame", "map")
    laps = int(rospy.get_param("~laps", 1))
    contacts: list[String] = []
    rospy.Subscriber("course_agv/contact", String, contacts.append, queue_size=1)
    client = actionlib.SimpleActionClient("move_base", MoveBaseAction)
    rospy.wait_for_service("course_agv/global_plan")
    rospy.wait_for_message("course_agv/follower_status", FollowerStatus)
    client.wait_for_server()
    time.sleep(1.0)  # for a recorder to connect to our topics

    deadline = rospy.get_time() + laps * scenario.time_limit
    mission = Mission(scenario.goals, laps)
    while mission.goal:
        client.send_goal(MoveBaseGoal(PoseStamped(convert.header(frame), convert.pose_message(*mission.goal))))
        for tick in clock.ticks(20):
            if contacts or tick.now > deadline:
                client.cancel_goal()
            if client.get_state() not in (GoalStatus.PENDING, GoalStatus.ACTIVE, GoalStatus.PREEMPTING):
                break
        cause = "a contact" if contacts else "the time limit" if rospy.get_time() > deadline else ""
        reached = client.get_state() == GoalStatus.SUCCEEDED
        mission.goal_ended("" if reached else cause or client.get_goal_status_text() or "the goal has no result")
    if mission.failure:
        rospy.logwarn("The mission ends early: %s", mission.failure)
    time.sleep(0.5)  # for the last messages to be recorded


if __name__ == "__main__":
    node.run("mission", main)
