"""Occupancy grid mapping in plain numpy, with the odometry as the known pose.

Each cell has a probability p of being occupied, which is 0.5 at first. It is stored as the log odds,
l = ln(p / (1 - p)), because Bayes' rule is then an addition. For each laser beam:

    the cell in which it ends          l = l + OCCUPIED
    each cell that it passes through   l = l + FREE

The given map is used only for its size and position. If the odometry drifts, the walls smear; SLAM solves that.

Try it: agv check examples/occupancy_mapping.py
Try it: agv play office --set localizer.name=examples/occupancy_mapping.py:OccupancyMapping
"""

import numpy as np

OCCUPIED, FREE = np.log(0.7 / 0.3), np.log(0.4 / 0.6)  # the inverse sensor model: what one beam says about a cell
SUREST = 5.0  # log odds; with a limit, a cell can change again when a door opens
BEFORE_THE_END = 0.1  # metres of a beam that free no cell, because its range has some noise
FARTHEST = 8.0  # metres of a beam that are used


def to_world(pose, points):
    """Return the points (..., 2) of the robot's frame as world points. `pose` is the robot's (x, y, yaw).

    world x = x + ahead cos(yaw) - left sin(yaw)
    world y = y + ahead sin(yaw) + left cos(yaw)
    """
    cos, sin = np.cos(pose[2]), np.sin(pose[2])
    return points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]


def cells_of(grid, points):
    """The arrays (rows, columns) of the cells that contain world points (N, 2). Points off the map are left out."""
    columns, rows = np.floor(grid.to_cells(points)).astype(int).T
    inside = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
    return rows[inside], columns[inside]


def passed_points(scan, laser, spacing):
    """Points (N, 2) along all beams, up to shortly before their ends, in the robot's frame."""
    along = np.arange(0, min(FARTHEST, scan.range_max), spacing)
    beams, steps = np.nonzero(along < scan.ranges[:, None] - BEFORE_THE_END)
    return laser + along[steps, None] * np.column_stack((np.cos(scan.angles), np.sin(scan.angles)))[beams]


def add_scan(log_odds, grid, ends, passed):
    """Change the array log_odds[row, column]. `ends` and `passed` are world points (N, 2).

    Add OCCUPIED to the cells of `ends`, and FREE to those of `passed`. Then keep all values within ±SUREST.
    """
    log_odds[cells_of(grid, passed)] += FREE
    log_odds[cells_of(grid, ends)] += OCCUPIED
    np.clip(log_odds, -SUREST, SUREST, out=log_odds)


def probabilities(log_odds):
    """Return p = 1 - 1 / (1 + exp(l)) for each cell."""
    return 1 - 1 / (1 + np.exp(log_odds))


class OccupancyMapping:
    corrects_drift = False  # so `agv check` does not try it with wrong odometry

    def __init__(self, settings, grid, start):
        self.grid, self.laser = grid, np.array((settings.laser.x, settings.laser.y))
        self.pose = np.array(start or (0.0, 0.0, 0.0))
        self.log_odds = np.zeros(grid.cells.shape)

    @property
    def map(self):
        """The live view and the report draw this attribute."""
        return probabilities(self.log_odds)

    def update(self, motion, scan, rng):
        """Return the robot's pose (x, y, yaw) on the map."""
        self.pose = np.append(to_world(self.pose, np.array(motion[:2])), self.pose[2] + motion[2])
        passed = passed_points(scan, self.laser, self.grid.resolution)
        add_scan(self.log_odds, self.grid, to_world(self.pose, scan.points), to_world(self.pose, passed))
        return self.pose
