"""Dead reckoning: the simplest localizer. It adds up the odometry, and ignores the laser.

Try it: agv check examples/dead_reckoning.py
Try it: agv run posts --set localizer.name=examples/dead_reckoning.py:DeadReckoning --set faults.odometry_scale=0.03
"""

import math


def move(pose, motion):
    """Return the pose (x, y, yaw) after a motion (ahead, left, turn). The motion is in the robot's own frame.

    x' = x + ahead cos(yaw) - left sin(yaw)
    y' = y + ahead sin(yaw) + left cos(yaw)
    yaw' = yaw + turn
    """
    (x, y, yaw), (ahead, left, turn) = pose, motion
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x + ahead * cos - left * sin, y + ahead * sin + left * cos, yaw + turn


class DeadReckoning:
    corrects_drift = False  # so `agv check` does not try it with wrong odometry

    def __init__(self, settings, grid, start):
        self.pose = start or (0.0, 0.0, 0.0)

    def update(self, motion, scan, rng):
        """Return the robot's pose (x, y, yaw) on the map."""
        self.pose = move(self.pose, motion)
        return self.pose
