"""A path for the robot to follow."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from course_agv.geometry import Goal, arc_lengths, points_at, wrap


@dataclass(frozen=True, eq=False)
class Path:
    """World points (N, 2), N ≥ 1, and the heading to end in; None means any."""

    points: np.ndarray
    end_yaw: float | None = None

    @cached_property
    def lengths(self) -> np.ndarray:
        """Metres along the path to each point."""
        return arc_lengths(self.points)

    @property
    def length(self) -> float:
        return float(self.lengths[-1])

    @property
    def end(self) -> Goal:
        return Goal(float(self.points[-1, 0]), float(self.points[-1, 1]), self.end_yaw)

    @property
    def headings(self) -> np.ndarray:
        """One a point: the direction to the next, and at the last the heading to end in."""
        directions = self._directions()
        last = self.end_yaw if self.end_yaw is not None else directions[-1] if len(directions) else 0.0
        return np.append(directions, last)

    @property
    def turning(self) -> float:
        """The sum of all changes of direction along the way, in radians."""
        return float(np.abs(wrap(np.diff(self._directions()))).sum())

    def at(self, along: np.ndarray) -> np.ndarray:
        """The places (M, 2) so many metres along the path."""
        return points_at(self.points, self.lengths, along)

    def after(self, along: float) -> np.ndarray:
        """The points that are left after so many metres."""
        return np.vstack((self.at(np.array([along])), self.points[self.lengths > along]))

    def project(self, x: float, y: float, low: float = 0.0, high: float = np.inf) -> tuple[float, float]:
        """How far along and how far off (x, y) is, judged by the stretch from `low` to `high` metres."""
        if len(self.points) == 1:
            return 0.0, float(np.hypot(*(self.points[0] - (x, y))))
        first, last = np.searchsorted(self.lengths, (low, high))
        first = min(max(first - 1, 0), len(self.points) - 2)
        points = self.points[first : max(last, first + 1) + 1]
        steps, offsets = points[1:] - points[:-1], (x, y) - points[:-1]
        shares = ((offsets * steps).sum(axis=1) / ((steps * steps).sum(axis=1) + 1e-18)).clip(0, 1)
        gaps = np.hypot(*(offsets - shares[:, None] * steps).T)
        best = int(gaps.argmin())
        before, after = self.lengths[first + best : first + best + 2]
        return float(before + shares[best] * (after - before)), float(gaps[best])

    def _directions(self) -> np.ndarray:
        steps = np.diff(self.points, axis=0)
        return np.arctan2(steps[:, 1], steps[:, 0])
