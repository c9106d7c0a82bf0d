"""What the follower reports to the navigator."""

from enum import Enum


class FollowerState(str, Enum):
    IDLE = "Idle"
    DRIVING = "Driving"
    STRAYED = "Strayed"  # driving, but so far off the path that a new one is needed
    MANOEUVRING = "Manoeuvring"  # pose for pose, through a tight place; or pulling over in one
    LOOKING_ROUND = "LookingRound"  # on the spot, to see the ground beside the robot
    TURNING = "Turning"  # to the goal's heading
    ARRIVED = "Arrived"
    LEAVING_ZONE = "LeavingZone"  # slowly, out of a keep-out zone or its margin
    DOCKING = "Docking"
    DOCKED = "Docked"
    DOCK_NOT_SEEN = "DockNotSeen"  # so the robot stands
    DOCK_OCCUPIED = "DockOccupied"  # the same
    DOCK_MISSED = "DockMissed"  # the robot has ended outside the dock's tolerance
    UNDOCKING = "Undocking"
    UNDOCKED = "Undocked"
    STALE_SCAN = "StaleScan"
    STALE_POSE = "StalePose"
    STALE_PATH = "StalePath"  # the global planner sends nothing any more
    LOST = "Lost"  # the localizer does not trust its estimate
    STALLED = "Stalled"  # the wheels do not follow the commands
    BROKEN = "PluginError"  # the user's own controller raised an exception
    BLOCKED = "Blocked"  # no progress, so a recovery is needed
    BACKING_OUT = "BackingOut"  # the same, from a third-party local planner or in a stored run
    # The recovery that the follower was told to stand still for:
    REPLANNING = "Replanning"
    CLEARING = "Clearing"
    WAITING = "Waiting"
    STUCK = "Stuck"  # all have failed


NO_PROGRESS = (FollowerState.BLOCKED, FollowerState.BACKING_OUT)
RECOVERIES = (*NO_PROGRESS, FollowerState.REPLANNING, FollowerState.CLEARING, FollowerState.WAITING)
REACHED = "Goal reached."  # a status text begins so; a warning may follow
