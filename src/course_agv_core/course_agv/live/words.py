"""The robot's state in plain words."""

from __future__ import annotations

from typing import NamedTuple

from course_agv.navigation.state import REACHED, FollowerState

_RECOVERY = "The robot makes no progress."
STATES = {
    FollowerState.IDLE: ("Planning", "The planner searches for a path."),
    FollowerState.DRIVING: ("Driving", "The controller follows the path."),
    FollowerState.STRAYED: ("Driving", "The robot has left its path, and plans a new one."),
    FollowerState.MANOEUVRING: ("Manoeuvring", "There is little room, so the robot drives slowly and exactly."),
    FollowerState.LOOKING_ROUND: ("Looking around", "The robot turns to see the floor beside it."),
    FollowerState.TURNING: ("Turning", "The robot is at the goal, and turns to its heading."),
    FollowerState.ARRIVED: ("Arriving", "The robot is at the goal."),
    FollowerState.LEAVING_ZONE: (
        "Leaving a zone",
        "The robot is in or beside a keep-out zone, and drives away slowly.",
    ),
    FollowerState.DOCKING: ("Docking", "The robot drives into the dock, by what its laser sees."),
    FollowerState.DOCKED: ("Docking", "The robot is in the dock."),
    FollowerState.DOCK_NOT_SEEN: ("Looking for the dock", "The robot drives in only while its laser shows the dock."),
    FollowerState.DOCK_OCCUPIED: ("Waiting", "Something stands in the dock."),
    FollowerState.DOCK_MISSED: ("Docking", "The robot has not ended exactly in the dock."),
    FollowerState.UNDOCKING: ("Undocking", "The robot drives straight out of the dock."),
    FollowerState.UNDOCKED: ("Undocking", "The robot has left the dock."),
    FollowerState.STALE_SCAN: ("Waiting for the laser", "The robot drives only with recent scans."),
    FollowerState.STALE_POSE: ("Waiting for a pose", "The robot drives only while it knows where it is."),
    FollowerState.STALE_PATH: ("Waiting for the planner", "The global planner sends no messages."),
    FollowerState.LOST: (
        "Lost",
        "The localizer does not trust its pose. Give a pose estimate, or a goal to make the robot search.",
    ),
    FollowerState.STALLED: ("Stalled", "The wheels do not follow the commands."),
    FollowerState.BROKEN: ("Plug-in error", "The controller has raised an exception."),
    FollowerState.BLOCKED: ("Blocked", _RECOVERY),
    FollowerState.BACKING_OUT: ("Blocked", _RECOVERY),
    FollowerState.REPLANNING: ("Recovering", f"{_RECOVERY} It plans a new path."),
    FollowerState.CLEARING: ("Recovering", f"{_RECOVERY} It forgets the obstacles near it, and looks again."),
    FollowerState.WAITING: ("Recovering", f"{_RECOVERY} It waits for the obstacle to move."),
    FollowerState.STUCK: ("Stuck", "No recovery has helped."),
}
FAILURES = {
    "InvalidGoal": "The goal is not a valid pose.",
    "UnknownFrame": "The goal is in a coordinate frame that the robot does not know.",
    "GoalOffMap": "The goal is outside the map. Choose a place on the map.",
    "GoalBlocked": "The robot does not fit at the goal. Choose a free place, further from walls and obstacles.",
    "StartBlocked": "By its pose, the robot is in a wall or off the map. Move it, or give it a pose estimate.",
    "NoPath": "No path to the goal is wide enough for the robot. Remove an obstacle, or choose another goal.",
    "GoalInKeepOut": "The goal is in a keep-out zone, or too near to one. Choose another goal, or switch the zone off.",
    "LaneBlocked": "The lanes to the goal are blocked. Remove the obstacle, or draw another lane.",
    "StationOccupied": "Something stands at the station. Remove it, and give the goal again.",
    "DockNotSeen": "The laser does not show the dock where the site has it. Check the station's pose.",
    "DockMissed": "The robot did not get exactly into the dock. Make its approach longer, or its tolerance larger.",
    "Stuck": "There is a path, but the robot cannot follow it. Remove an obstacle, or try another controller.",
    "Stalled": "The wheels do not follow the commands. Something may hold the robot.",
    "Lost": "The robot does not know where it is. Give it a pose estimate.",
    "ClockReset": "The world was reset. Give the goal again.",
    "PartDied": "A node has ended. Start it again.",
    "PluginError": "Your plug-in has made an error. Correct the file, and give the goal again.",
    "Cancelled": "The goal was cancelled.",
}
_AT_WORK = FollowerState.IDLE, FollowerState.DRIVING, FollowerState.STRAYED, FollowerState.MANOEUVRING
_NORMAL = (*_AT_WORK, FollowerState.LOOKING_ROUND, FollowerState.TURNING, FollowerState.ARRIVED)
_AT_A_DOCK = FollowerState.DOCKING, FollowerState.DOCKED, FollowerState.UNDOCKING, FollowerState.UNDOCKED


class Facts(NamedTuple):
    has_goal: bool = False
    state: FollowerState = FollowerState.IDLE
    message: str = ""  # the navigator's: why it waits, or how the last goal ended
    is_by_hand: bool = False
    is_localized: bool = True
    is_slowed: bool = False  # by the protective field
    contact: str | None = None


def status(facts: Facts) -> dict[str, str]:
    """A tone (plain, good, warning or error), a title, an explanation, and the message that the log has."""
    return dict(zip(("tone", "title", "text", "message"), (*_words(facts), "")))


def _words(facts: Facts) -> tuple[str, ...]:
    name = facts.message.partition(":")[0]
    if facts.contact:
        return "error", "Collision", f"The robot touches {facts.contact}."
    if facts.is_by_hand:
        return "plain", "Driving by hand", "The safety filter is off, so the robot can collide."
    if facts.has_goal and name == "Waiting":
        return "warning", "Waiting", facts.message.partition(": ")[2].capitalize()
    if facts.has_goal and facts.is_slowed and facts.state in _AT_WORK:
        return "warning", "Slowed", "The protective field limits the speed, because a person may be near."
    if facts.has_goal:
        notice = facts.message if facts.state is FollowerState.LEAVING_ZONE else ""
        return ("plain" if facts.state in (*_NORMAL, *_AT_A_DOCK) else "warning", *STATES[facts.state], notice)
    if not facts.is_localized:
        return ("warning", *STATES[FollowerState.LOST])
    if name == "Cancelled":
        return "plain", "Cancelled", FAILURES[name]
    if name in FAILURES:
        return "error", f"Failed: {name}", FAILURES[name], facts.message.partition(": ")[2]
    if facts.message.startswith(REACHED):
        warning = facts.message[len(REACHED) :].strip()
        return "warning" if warning else "good", "Goal reached", warning or "Click the map to give the next goal."
    return "plain", "Ready", "Click the map to give a goal."
