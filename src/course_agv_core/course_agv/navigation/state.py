"""What the follower reports to the navigator."""

from enum import Enum


class FollowerState(str, Enum):
    IDLE = "Idle"
    DRIVING = "Driving"
    STRAYED = "Strayed"  # driving, but so far off the path that a new one is wanted
    MANOEUVRING = "Manoeuvring"  # pose for pose, through a tight place; or pulling over in one
    LOOKING_ROUND = "LookingRound"  # on the spot, to see the ground beside the robot
    TURNING = "Turning"  # to the goal's heading
    ARRIVED = "Arrived"
    STALE_SCAN = "StaleScan"
    STALE_POSE = "StalePose"
    STALE_PATH = "StalePath"  # the global planner has fallen silent
    LOST = "Lost"  # the localizer does not trust its estimate
    STALLED = "Stalled"  # the wheels do not follow the commands
    BLOCKED = "Blocked"  # no progress, so a new plan from here is wanted
    CLEARING = "Clearing"
    BACKING_OUT = "BackingOut"  # for other people's local planners, and stored runs
    WAITING = "Waiting"
    BROKEN = "PluginError"  # the user's own controller raised an exception
    STUCK = "Stuck"


RECOVERIES = (FollowerState.BLOCKED, FollowerState.CLEARING, FollowerState.BACKING_OUT, FollowerState.WAITING)
REACHED = "Goal reached."  # a status text begins so; a warning may follow
