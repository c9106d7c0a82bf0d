"""What the rest of a path costs, now that the robot has moved and the laser has seen more."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Pose, wrap
from course_agv.maps.costmap import Costmap
from course_agv.planning.fit import gaps_at
from course_agv.planning.legs import METRES_A_RADIAN
from course_agv.planning.path import Path

_SLACK = 0.02  # metres of clearance that noise may take from a path before it counts as blocked
_BEHIND, _AHEAD = 0.5, 1.5  # metres round the robot's last place on the path, in which it is looked for
_WRONG_WAY = 0.5  # radians; a pose that is turned further from the robot is no worse a match
_PINCH = 3.0  # metres that it costs to creep past something that has turned out to be inside the padding
_UNDER_THE_ROBOT = 0.15  # metres of the path that are the safety filter's business


class PathReview:
    def __init__(self, path: Path) -> None:
        self._path, self._headings = path, path.headings
        self._along, self._point, self._pinched = 0.0, 0, False

    @property
    def length_left(self) -> float:
        return self._path.length - self._along

    @property
    def is_committed(self) -> bool:
        """Whether the robot keeps its path although there may be a better one: on a lane, and in a manoeuvre."""
        if self._path.leeway_at(self._along) < math.inf:
            return True
        return self._path.yaws is not None and not math.isnan(self._path.yaws[self._point]) and not self._pinched

    def cost_from(self, pose: Pose, costmap: Costmap) -> float:
        """In metres; inf if the path is blocked, or the robot has left it."""
        path, off = self._path, self._find(pose)
        gap, padding = self._least_gap(costmap), costmap.settings.costmap.padding
        leeway = path.leeway_at(self._along)
        if (
            off > costmap.settings.navigation.stray_distance + (leeway if leeway < math.inf else 0.0)
            or gap <= max(padding - _SLACK, 0.0) / 2
        ):
            return math.inf
        if path.yaws is None:
            return off + costmap.cost_of(path.after(self._along), _SLACK)
        self._pinched = gap < padding - _SLACK / 2
        turning = float(np.nansum(np.abs(wrap(np.diff(path.yaws[self._point :])))))
        # A manoeuvre may take the axle nearer to things than a disc could go.
        driving = costmap.cost_of(path.after(self._along), costmap.terrain.radius)
        return off + driving + METRES_A_RADIAN * turning + _PINCH * self._pinched

    def _find(self, pose: Pose) -> float:
        """Move on to the robot's place, and give its distance from there."""
        path = self._path
        if path.yaws is None:
            self._along, off = path.project(pose.x, pose.y, self._along - _BEHIND, self._along + _AHEAD)
            self._point = min(int(np.searchsorted(path.lengths, self._along)), len(path.points) - 1)
            return off
        # A manoeuvre can pass one place twice, but at different headings.
        near = slice(self._point, int(np.searchsorted(path.lengths, self._along + _AHEAD)) + 1)
        offs = np.hypot(*(path.points[near] - pose[:2]).T)
        nearest = int(
            np.argmin(offs + METRES_A_RADIAN * np.minimum(np.abs(wrap(self._headings[near] - pose.yaw)), _WRONG_WAY))
        )
        self._point += nearest
        self._along = float(path.lengths[self._point])
        return float(offs[nearest])

    def _least_gap(self, costmap: Costmap) -> float:
        ahead = self._path.lengths > self._along + _UNDER_THE_ROBOT
        if not (costmap.has_footprint and ahead.any()):
            return math.inf
        return float(gaps_at(costmap, self._path.points[ahead], self._headings[ahead]).min())
