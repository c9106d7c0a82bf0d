"""Laser returns, kept until a later scan shows their place again."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Pose
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import reach_beyond

_SAME_SURFACE = 0.05  # metres: a return this near a remembered one is the same thing, measured again
_NOISE = 0.02  # metres
_NO_SQUARE = -(2**62)


class ObstacleMemory:
    """Points in a fixed frame, at most one in each square of side `spacing`.

    Whatever is in view comes from the newest scan alone, so noise does not pile up and thicken walls.
    Whatever is hidden, out of view or between far-apart beams stays as it was last seen.
    """

    def __init__(self, spacing: float, radius: float = np.inf) -> None:
        self._spacing, self.radius = spacing, radius
        self.points = np.empty((0, 2))
        self.seen_at = np.empty(0)

    def update(self, scan: CleanScan, pose: Pose, returns: np.ndarray) -> None:
        """Clear by the `scan`, taken at `pose`, then mark `returns` (N, 2) of the fixed frame."""
        if not (len(returns) or len(self.points)):
            return
        stays = ~(reach_beyond(scan, pose, self.points, _SAME_SURFACE) > -_SAME_SURFACE)
        if not scan.tells_too_close:
            stays |= self.within(pose.compose(scan.mount), scan.range_min + _NOISE)
        points = np.concatenate((returns, self.points.compress(stays, axis=0)))
        seen_at = np.concatenate((np.full(len(returns), scan.stamp), self.seen_at[stays]))
        kept = _one_a_square(points, self._spacing, pose.x, pose.y, self.radius)
        self.points, self.seen_at = points.take(kept, axis=0), seen_at[kept]

    def within(self, pose: Pose, distance: float) -> np.ndarray:
        return (self.points[:, 0] - pose.x) ** 2 + (self.points[:, 1] - pose.y) ** 2 < distance**2

    def forget(self, before: float = np.inf) -> None:
        """Drop what was last seen before this time; by default, everything."""
        self.keep(self.seen_at >= before)

    def keep(self, which: np.ndarray) -> None:
        self.points, self.seen_at = self.points[which], self.seen_at[which]


@compiled
def _one_a_square(points: np.ndarray, spacing: float, x: float, y: float, radius: float) -> np.ndarray:
    """The numbers of the points within the radius that are the first, and so the newest, in their squares."""
    # A hash table of squares, of our own: numba's set takes five times as long.
    size = 4 << int(np.log2(len(points) + 1))
    taken, kept, count = np.full(size, _NO_SQUARE), np.empty(len(points), np.int64), 0
    for i in range(len(points)):
        square = math.floor(points[i, 0] / spacing) * 2654435761 + math.floor(points[i, 1] / spacing) * 40503
        slot = square & (size - 1)
        while taken[slot] != square and taken[slot] != _NO_SQUARE:
            slot = (slot + 1) & (size - 1)
        if (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 < radius**2 and taken[slot] != square:
            taken[slot], kept[count], count = square, i, count + 1
    return kept[:count]
