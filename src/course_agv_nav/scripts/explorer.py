#!/usr/bin/env python3
"""Sends /move_base to frontiers until none can be reached, and then home; saves the map as `~out`, and ends."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import time
from pathlib import Path

import actionlib
import rospy
from actionlib_msgs.msg import GoalStatus
from course_agv_nav.msg import FollowerStatus
from course_agv_nav.srv import SaveMap
from geometry_msgs.msg import PoseStamped
from move_base_msgs.msg import MoveBaseAction, MoveBaseGoal
from std_msgs.msg import String

from course_agv.errors import InputError
from course_agv.files import make_folder
from course_agv.maps.writer import export_map, refuse_taken
from course_agv.navigation.explorer import Explorer
from course_agv.settings import Settings
from course_agv_ros import clock, convert, node, params
from course_agv_ros.arguments import argument, dated_name, map_file_named
from course_agv_ros.frames import Frames
from course_agv_ros.maps import MapFeed

_RATE = 1.0  # Hz, as SLAM's maps come
_UNDER_WAY = GoalStatus.PENDING, GoalStatus.ACTIVE
_WITHDRAWN = GoalStatus.PREEMPTING, GoalStatus.PREEMPTED, GoalStatus.RECALLING, GoalStatus.RECALLED


def explore(settings: Settings, maps: MapFeed) -> tuple[bool, str]:
    """Whether the robot is home again, and what is left."""
    frames, client = Frames(), actionlib.SimpleActionClient("move_base", MoveBaseAction)
    rospy.wait_for_service("course_agv/global_plan")
    rospy.wait_for_message("course_agv/follower_status", FollowerStatus)
    client.wait_for_server()
    home = node.wait_for("the robot's pose", lambda: frames.fix(rospy.get_time(), settings)).on_map
    explorer = Explorer(settings, home, rospy.get_time())
    for tick in clock.ticks(_RATE):
        if tick.resetting:
            explorer = Explorer(settings, home, tick.now)
        if explorer.goal and (state := client.get_state()) not in _UNDER_WAY:
            if state in _WITHDRAWN:
                return False, f"another program has sent a goal; {explorer.summary()}"
            explorer.goal_ended(tick.now, "" if state == GoalStatus.SUCCEEDED else client.get_goal_status_text())
        before, fix = explorer.goal, frames.fix(tick.now, settings)
        if fix and fix.trusted:
            explorer.observe(tick.now, maps.wait(), fix.on_map)
        if explorer.is_done:
            break
        if explorer.goal and explorer.goal is not before:
            client.send_goal(
                MoveBaseGoal(PoseStamped(convert.header(frames.map), convert.pose_message(*explorer.goal)))
            )
        elif before and not explorer.goal:
            client.cancel_goal()
    return explorer.is_done and not explorer.failure, explorer.summary()


def save(maps: MapFeed, name: str) -> None:
    """A map that has taken an hour is not lost because its name was taken meanwhile."""
    try:
        _save_as(maps, file := map_file_named(name))
    except InputError as error:
        rospy.logwarn("%s", error)
        _save_as(maps, file := map_file_named(dated_name()))
    print(f"The map is saved as {file}", flush=True)


def _save_as(maps: MapFeed, file: Path) -> None:
    """SLAM saves its pose graph too. After Ctrl-C it has ended, and only its last map is left."""
    with contextlib.suppress(rospy.ServiceException, rospy.ROSException, OSError):
        if not rospy.is_shutdown() and rospy.ServiceProxy("course_agv/save_map", SaveMap)(str(file)).success:
            return
    export_map(maps.wait(), file)


def main() -> None:
    settings, file = params.read_settings(), map_file_named(argument("out"))
    refuse_taken(file)
    make_folder(file.parent)
    maps, results = MapFeed(), rospy.Publisher("course_agv/explored", String, queue_size=1, latch=True)
    try:
        is_home, summary = explore(settings, maps)
    finally:  # also on Ctrl-C
        if maps.grid:
            save(maps, str(file))
    results.publish(f"{'succeeded' if is_home else 'failed'}: {summary}")
    (rospy.loginfo if is_home else rospy.logwarn)("Exploring has ended: %s", summary)
    time.sleep(0.5)  # for the last messages to be recorded


if __name__ == "__main__":
    node.run("explorer", main)
