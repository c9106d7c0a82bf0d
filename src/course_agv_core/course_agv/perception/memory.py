"""Laser returns, kept until a later scan shows their place again."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Pose
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import Beams, beams_of, reach_of_beams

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
        kept_within = -1.0 if scan.tells_too_close else scan.range_min + _NOISE
        sizes = float(self._spacing), float(self.radius), kept_within, float(pose.x), float(pose.y), float(scan.stamp)
        self.points, self.seen_at = _updated(
            self.points, self.seen_at, returns, beams_of(scan, pose), scan.ranges, sizes
        )

    def within(self, pose: Pose, distance: float) -> np.ndarray:
        return (self.points[:, 0] - pose.x) ** 2 + (self.points[:, 1] - pose.y) ** 2 < distance**2

    def forget(self, before: float = np.inf) -> None:
        """Drop what was last seen before this time; by default, everything."""
        self.keep(self.seen_at >= before)

    def keep(self, which: np.ndarray) -> None:
        self.points, self.seen_at = self.points[which], self.seen_at[which]


@compiled
def _updated(
    old: np.ndarray, seen_at: np.ndarray, new: np.ndarray, beams: Beams, ranges: np.ndarray, sizes: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The new points, and the old ones that the beams have not reached. Of those in one square, the newest counts."""
    spacing, radius, kept_within, robot_x, robot_y, stamp = sizes
    beyond, most = reach_of_beams(old, beams, ranges, _SAME_SURFACE, 0.0), len(new) + len(old)
    # A hash table of squares, of our own: numba's set takes five times as long.
    size = 4 << int(np.log2(most + 1))
    taken, points, stamps, count = np.full(size, _NO_SQUARE), np.empty((most, 2)), np.empty(most), 0
    for i in range(-len(new), len(old)):
        x, y, time = (new[i, 0], new[i, 1], stamp) if i < 0 else (old[i, 0], old[i, 1], seen_at[i])
        if not (x - robot_x) ** 2 + (y - robot_y) ** 2 < radius**2:
            continue
        if (
            i >= 0
            and beyond[i] > -_SAME_SURFACE
            and math.sqrt((x - beams[0]) ** 2 + (y - beams[1]) ** 2) >= kept_within
        ):
            continue
        square = math.floor(x / spacing) * 2654435761 + math.floor(y / spacing) * 40503
        slot = square & (size - 1)
        while taken[slot] != square and taken[slot] != _NO_SQUARE:
            slot = (slot + 1) & (size - 1)
        if taken[slot] != square:
            taken[slot], points[count, 0], points[count, 1], stamps[count], count = square, x, y, time, count + 1
    return points[:count], stamps[:count]
