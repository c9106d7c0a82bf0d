"""Laser returns, kept until a later scan shows their place again."""

from __future__ import annotations

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.scan import Scan
from course_agv.perception.sight import reach_beyond

_SAME_SURFACE = 0.05  # metres: a return this near a remembered one is the same thing, measured again


class ObstacleMemory:
    """Points in a fixed frame, at most one in each square of side `spacing`.

    Whatever is in view comes from the newest scan alone, so noise does not pile up and thicken walls.
    Whatever is hidden, out of view or between far-apart beams stays as it was last seen.
    """

    def __init__(self, spacing: float, radius: float = np.inf) -> None:
        self._spacing, self.radius = spacing, radius
        self.points = np.empty((0, 2))
        self.seen_at = np.empty(0)

    def update(self, scan: Scan, pose: Pose, returns: np.ndarray) -> None:
        """Clear by the cleaned `scan`, taken at `pose`, then mark `returns` (N, 2) of the fixed frame."""
        stays = ~(reach_beyond(scan, pose, self.points, _SAME_SURFACE) > -_SAME_SURFACE)
        points = np.vstack((returns, self.points[stays]))
        seen_at = np.concatenate((np.full(len(returns), scan.stamp), self.seen_at[stays]))
        # Squares are counted from the fixed frame's origin, and the newest point in each wins.
        squares = np.floor(points / self._spacing).astype(np.int64)
        kept = np.unique(squares[:, 0] * 2**32 + squares[:, 1], return_index=True)[1]
        kept = kept[np.hypot(points[kept, 0] - pose.x, points[kept, 1] - pose.y) < self.radius]
        self.points, self.seen_at = points[kept], seen_at[kept]

    def forget(self, before: float = np.inf) -> None:
        """Drop what was last seen before this time; by default, everything."""
        self.keep(self.seen_at >= before)

    def keep(self, which: np.ndarray) -> None:
        self.points, self.seen_at = self.points[which], self.seen_at[which]
