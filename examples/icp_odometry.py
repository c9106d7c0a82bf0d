"""Laser odometry by the iterative closest point algorithm (ICP), in plain numpy. It needs no map.

ICP finds the pose at which a new scan lies on an earlier one, the reference. It begins at a guess, and repeats:

    1. pair  each point of the new scan with the nearest point of the reference
    2. fit   the pose that brings the pairs nearest together

The wheels' odometry gives the guess. Each match has a small error, and these errors add up. So the reference is kept
until the robot has moved some distance from it.

Try it: agv check examples/icp_odometry.py
Try it: agv run posts --set localizer.name=examples/icp_odometry.py:IcpOdometry --set faults.odometry_scale=0.05
"""

import numpy as np

ITERATIONS = 15  # at most
SETTLED = 1e-4  # metres or radians; ICP ends when the pose changes by less
FARTHEST_PAIR = 0.25  # metres; points that are further apart do not show the same thing
FEWEST_PAIRS = 20
NEW_REFERENCE = 1.0  # metres from the reference, after which the scan becomes the new one
SPACING = 0.15  # metres between the points that are used of the new scan


def to_world(pose, points):
    """Points (N, 2) in the frame of the pose (x, y, yaw), as seen in the world: rotated by yaw, and then moved."""
    cos, sin = np.cos(pose[2]), np.sin(pose[2])
    return points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]


def thinned(points):
    """One point of each square of the side SPACING. Otherwise near things, which many beams meet, would count most."""
    return points[np.unique(np.floor(points / SPACING) @ (1, 1e6), return_index=True)[1]]


def nearest_pairs(points, reference):
    """Return two arrays of indices: of points, and of the nearest reference point for each. Both inputs are (N, 2).

    Leave out the pairs that are more than FARTHEST_PAIR apart.
    """
    squared = (points[:, :1] - reference[:, 0]) ** 2 + (points[:, 1:] - reference[:, 1]) ** 2
    kept = np.flatnonzero(squared.min(axis=1) < FARTHEST_PAIR**2)
    return kept, squared.argmin(axis=1)[kept]


def best_fit(p, q):
    """Return the pose (x, y, yaw) that minimizes the sum of |Rotation(yaw) p + (x, y) - q|², for pairs p, q (N, 2).

    Subtract from each set its own mean, which gives a and b. Then:
    yaw = atan2(Σ (a_x b_y - a_y b_x), Σ (a_x b_x + a_y b_y))
    (x, y) = mean of q - Rotation(yaw) · mean of p
    """
    a, b = p - p.mean(axis=0), q - q.mean(axis=0)
    yaw = np.arctan2(np.sum(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]), np.sum(a * b))
    return np.append(q.mean(axis=0) - to_world((0, 0, yaw), p.mean(axis=0)), yaw)


def icp(points, reference, guess):
    """Return the robot's pose (3,). `points` are in the robot's frame, and `reference` is in the world.

    Repeat nearest_pairs and best_fit, up to ITERATIONS times. With fewer than FEWEST_PAIRS, return the guess.
    """
    pose = guess
    for _ in range(ITERATIONS):
        own, theirs = nearest_pairs(to_world(pose, points), reference)
        if len(own) < FEWEST_PAIRS:
            return guess
        before, pose = pose, best_fit(points[own], reference[theirs])
        if np.abs(pose - before).max() < SETTLED:
            break
    return pose


class IcpOdometry:
    def __init__(self, settings, grid, start):
        self.pose = np.array(start or (0.0, 0.0, 0.0))
        self.reference, self.reference_pose = np.empty((0, 2)), self.pose

    def update(self, motion, scan, rng):
        """Return the robot's pose (x, y, yaw) on the map."""
        self.pose = np.append(to_world(self.pose, np.array(motion[:2])), self.pose[2] + motion[2])
        has_reference = len(self.reference) >= FEWEST_PAIRS
        if has_reference:
            self.pose = icp(thinned(scan.points), self.reference, self.pose)
        if not has_reference or np.hypot(*(self.pose - self.reference_pose)[:2]) > NEW_REFERENCE:
            self.reference, self.reference_pose = to_world(self.pose, scan.points), self.pose
        return self.pose
