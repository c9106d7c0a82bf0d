"""Maps as SLAM would publish them, uncovered from a true one."""

import numpy as np

from course_agv.geometry import Pose
from course_agv.maps.grid import UNKNOWN, Grid


class Uncovering:
    """`cropped` maps grow and move their origin; the others fill in at one size."""

    def __init__(self, truth, radius=2.0, cropped=True):
        self._truth, self._radius, self._cropped = truth, radius, cropped
        self._seen, self._last = np.zeros(truth.cells.shape, bool), Pose(np.inf)

    def at(self, pose):
        """A new map, or None while the robot has not moved far enough: gmapping, too, waits for that."""
        if pose.distance(self._last) < 0.5:
            return None
        truth, self._last = self._truth, pose
        (rows, columns), (column, row) = np.indices(self._seen.shape), truth.cell_of(pose)
        self._seen |= np.hypot(columns - column, rows - row) * truth.resolution < self._radius
        cells = np.where(self._seen, truth.cells, UNKNOWN).astype(np.int8)
        if not self._cropped:
            return Grid(cells, truth.resolution, truth.origin)
        (left, right), (bottom, top) = (np.flatnonzero(self._seen.any(axis=axis))[[0, -1]] for axis in (0, 1))
        return Grid(cells[bottom : top + 1, left : right + 1], truth.resolution, Pose(*truth.point_of(left, bottom)))
