"""The goals and missions in a bag, and how they ended."""

from __future__ import annotations

import itertools
import json
import math
from typing import Any

from course_agv import messages, values
from course_agv.bags.recording import Recording
from course_agv.errors import InputError
from course_agv.geometry import Goal, all_finite
from course_agv.maps.site.site import Site
from course_agv.navigation.state import REACHED
from course_agv.runs.record import LOAD
from course_agv.runs.recorder import Recorder

_SUCCEEDED = 3  # of actionlib_msgs/GoalStatus
_SAME_PLACE, _SAME_TIME = 1e-4, 0.2  # metres and seconds


def goals_in(bag: Recording, fixed: str) -> list[tuple[float, Goal]]:
    stamped = [(time, each.goal.target_pose) for time, each in bag.messages("MoveBaseActionGoal", "goal")]
    for topic in ("course_agv/goal", "move_base_simple/goal"):
        stamped += bag.messages("PoseStamped", topic)
    # The planner's own word is best: a recorder can miss the one message of a sender that has just started.
    stamped = list(bag.messages("PoseStamped", "move_base/current_goal")) or stamped
    goals: list[tuple[float, Goal]] = []
    for time, message in sorted(stamped, key=lambda each: each[0]):
        x, y, yaw = bag.frames.place(fixed, message.header.frame_id, time).compose(messages.pose_from(message.pose))
        goal = Goal(x, y, None if messages.heading_from(message.pose.orientation) is None else yaw)
        # move_base sends itself each clicked goal again, as an action.
        if all_finite(*goal) and not (goals and goals[-1][1] == goal and time - goals[-1][0] < _SAME_TIME):
            goals.append((time, goal))
    return goals


def record_mission(recorder: Recorder, bag: Recording, epoch: float) -> dict[str, Any] | None:
    """Gives its last status."""
    last: dict[str, Any] | None = None
    for time, message in bag.messages("String", "course_agv/mission_status"):
        try:
            status = values.mapping(json.loads(message.data), "it", "mission", "state", "loads", "message")
            loads = values.whole_number(status["loads"], "loads")
        except (ValueError, RecursionError) as error:
            raise InputError(f"its course_agv/mission_status message is damaged: {error}") from None
        if last and status["mission"] == last["mission"] and loads > last["loads"]:
            recorder.event(time - epoch, LOAD)
        last = {**status, "loads": loads}
    return last


def record_goals(
    recorder: Recorder, goals: list[tuple[float, Goal]], results: list[tuple[float, Any]], site: Site, epoch: float
) -> None:
    """Each goal, and then its result. Messages that are sent almost together may be recorded in the wrong order."""
    times = [*(time for time, _ in goals), math.inf]
    for number, (given, result) in enumerate(itertools.zip_longest(goals, results)):
        if given:
            names = (each.name for each in site.stations if math.dist(each.goal[:2], given[1][:2]) < _SAME_PLACE)
            recorder.goal(given[0] - epoch, given[1], next(names, ""))
        if result:
            time, status = result
            in_order = min(max(time, times[number]), times[number + 1]) if given else time
            time = in_order if abs(in_order - time) < _SAME_TIME else time
            if status.status == _SUCCEEDED:
                recorder.event(time - epoch, "reached", status.text.partition(f"{REACHED} ")[2])
            elif "replaced" not in status.text:
                recorder.event(time - epoch, "failed", status.text)


def outcome_of(
    recorder: Recorder, bag: Recording, goals: list[tuple[float, Goal]], results: list[tuple[float, Any]], epoch: float
) -> tuple[str, str]:
    for time, contact in bag.messages("String", "course_agv/contact"):
        recorder.event(time - epoch, "contact", contact.data)
        return "collided", f"touched {contact.data}"
    for _, message in bag.messages("String", "course_agv/explored"):
        is_home, _, summary = message.data.partition(": ")
        return "succeeded" if is_home == "succeeded" else "failed", summary
    if not goals:
        return "succeeded", "no goal was given"
    ends = [status for _, status in results if "replaced" not in status.text]
    if failures := [status.text for status in ends if status.status != _SUCCEEDED]:
        return "failed", failures[0]
    if ends and len(results) >= len(goals):
        return "succeeded", ""
    return "timed_out", "the bag ends before the last goal is reached"
