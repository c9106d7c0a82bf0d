"""What the follower reports to the navigator."""

from enum import Enum


class FollowerState(str, Enum):
    IDLE = "Idle"
    DRIVING = "Driving"
    TURNING = "Turning"  # to the goal's heading
    ARRIVED = "Arrived"
    STALE_SCAN = "StaleScan"
    STALE_POSE = "StalePose"
    STALE_PATH = "StalePath"  # the global planner has fallen silent
    STUCK = "Stuck"
