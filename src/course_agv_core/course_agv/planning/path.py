"""A path for the robot to follow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Goal, Pose, arc_lengths, points_at, wrap
from course_agv.maps.grid import Grid
from course_agv.notebook import Pictured


class LaneRules(NamedTuple):
    """For each point of a path. Both are inf where the path is not on a lane."""

    speed_limits: np.ndarray  # m/s
    leeway: np.ndarray  # metres by which the robot may leave the path


@dataclass(frozen=True, eq=False, repr=False)
class Path(Pictured):
    """World points (N, 2), N ≥ 1, and the heading to end in; None means any.

    A manoeuvre is a stretch that must be driven pose for pose. There `yaws` has the robot's heading at each point: it
    reverses where that faces away from the next point, and turns on the spot where a point repeats. Elsewhere, NaN.
    """

    points: np.ndarray
    end_yaw: float | None = None
    yaws: np.ndarray | None = None
    background: Grid | None = None  # the map that its picture shows
    lane_rules: LaneRules | None = None

    def __repr__(self) -> str:
        return f"<Path of {self.length:.2f} m to ({self.end.x:.2f}, {self.end.y:.2f}), with {len(self.points)} points>"

    @cached_property
    def lengths(self) -> np.ndarray:
        """Metres along the path to each point."""
        return arc_lengths(self.points)

    @cached_property
    def length(self) -> float:
        return float(self.lengths[-1])

    @cached_property
    def end(self) -> Goal:
        return Goal(float(self.points[-1, 0]), float(self.points[-1, 1]), self.end_yaw)

    @property
    def headings(self) -> np.ndarray:
        """The robot's at each point. Outside manoeuvres that is the direction to the next."""
        directions = self._directions()
        last = self.end_yaw if self.end_yaw is not None else directions[-1] if len(directions) else 0.0
        headings = np.append(directions, last)
        return headings if self.yaws is None else np.where(np.isnan(self.yaws), headings, self.yaws)

    @property
    def turning(self) -> float:
        """The sum of all changes of heading along the way, in radians."""
        return float(np.abs(wrap(np.diff(self.headings[:-1]))).sum())

    def pose_at(self, number: int) -> Pose:
        """The robot's, at the point with this number."""
        return Pose(float(self.points[number, 0]), float(self.points[number, 1]), float(self.headings[number]))

    def leeway_at(self, along: float) -> float:
        """Metres by which the robot may leave the path, so far along it. It is inf, except on a lane."""
        if self.lane_rules is None:
            return math.inf
        return float(self.lane_rules.leeway[min(int(np.searchsorted(self.lengths, along)), len(self.points) - 1)])

    def has_the_end_of(self, other: Path, tolerance: float) -> bool:
        return self.end_yaw == other.end_yaw and math.dist(self.end[:2], other.end[:2]) <= tolerance

    def has_the_points_of(self, other: Path) -> bool:
        return self.end_yaw == other.end_yaw and np.array_equal(self.points, other.points)

    def at(self, along: np.ndarray) -> np.ndarray:
        """The places (M, 2) so many metres along the path."""
        return points_at(self.points, self.lengths, along)

    def between(self, start: float, end: float, spacing: float) -> np.ndarray:
        """Evenly spaced places (M, 2), at most `spacing` apart, between two distances along the path."""
        from course_agv.planning.polyline import between

        return between(self.points, self.lengths, float(start), float(end), math.ceil((end - start) / spacing) + 1)

    def after(self, along: float) -> np.ndarray:
        """The points that are left after so many metres."""
        return np.vstack((self.at(np.array([along])), self.points[self.lengths > along]))

    def project(self, x: float, y: float, low: float = 0.0, high: float = np.inf) -> tuple[float, float]:
        """How far along and how far off (x, y) is, judged by the stretch from `low` to `high` metres."""
        if len(self.points) == 1:
            return 0.0, float(np.hypot(*(self.points[0] - (x, y))))
        from course_agv.planning.polyline import project

        return project(self.points, self.lengths, float(x), float(y), float(low), float(high))

    def _directions(self) -> np.ndarray:
        steps = np.diff(self.points, axis=0)
        return np.arctan2(steps[:, 1], steps[:, 0])
