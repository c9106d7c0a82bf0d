"""Recording a dock's outline, from the scans of a robot that stands in it."""

from __future__ import annotations

import warnings
from collections import defaultdict
from typing import Iterable

import numpy as np

from course_agv.errors import InputError
from course_agv.footprint import Footprint
from course_agv.geometry import Pose
from course_agv.perception.scan import Scan

SCANS = 25  # of one laser, whose ranges are averaged
_REACH = 0.6  # metres from the robot's outline, within which things belong to the dock
_OWN_BODY = 0.005  # metres
_STILL = 0.01  # metres and radians that the robot may move meanwhile
_GAP = 0.12  # metres between two points, at which a line ends
_PIECE, _SHORTEST = 0.05, 0.1  # metres: of a straight piece of a line, and of a whole line


class DockRecording:
    """`pose` is the robot's by odometry. The dock is ahead of it, or behind it if it enters in `reverse`."""

    def __init__(self, pose: Pose, footprint: Footprint, reverse: bool) -> None:
        self._pose, self._footprint, self._facing = pose, footprint, Pose(yaw=np.pi * reverse)
        self._scans: dict[int, dict[float, Scan]] = defaultdict(dict)  # by laser and stamp

    def add(self, scans: Iterable[Scan], pose: Pose) -> list[np.ndarray] | None:
        """The outline as polylines (N, 2) in the robot's frame, once there are enough scans. Raises InputError."""
        if pose.separation(self._pose) > _STILL:
            raise InputError("the robot must stand still while a dock is recorded")
        for scan in scans:
            self._scans[scan.laser][scan.stamp] = scan
        if not self._scans or min(map(len, self._scans.values())) < SCANS:
            return None
        points = max((self._points_of(list(each.values())) for each in self._scans.values()), key=len)
        lines = np.split(points, np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > _GAP) + 1)
        lines = [_thinned(line) for line in lines if len(line) and np.hypot(*np.ptp(line, axis=0)) >= _SHORTEST]
        if not lines:
            side = "behind" if self._facing.yaw else "in front of"
            raise InputError(f"the laser shows nothing within {_REACH:g} m {side} the robot")
        return lines

    def _points_of(self, scans: list[Scan]) -> np.ndarray:
        """By each beam's median range, from the right to the left."""
        last = scans[-1]
        ranges = np.array([scan.ranges for scan in scans if len(scan.ranges) == len(last.ranges)], float)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a beam that never met anything
            medians = np.nanmedian(np.where((ranges >= last.range_min) & (ranges < last.range_max), ranges, np.nan), 0)
        rays = (last.directions * medians[:, None])[np.isfinite(medians)]
        seen = self._facing.to_child(rays)
        points = rays[np.argsort(np.arctan2(seen[:, 1], seen[:, 0]))] + last.mount[:2]
        gaps = self._footprint.gaps(points)
        return np.asarray(points[(gaps > _OWN_BODY) & (gaps < _REACH) & (self._facing.to_child(points)[:, 0] > 0)])


def _thinned(line: np.ndarray) -> np.ndarray:
    """The mean of the points in each short piece of it."""
    starts, first = [0], line[0]
    for number, point in enumerate(line):
        if np.hypot(*(point - first)) > _PIECE:
            starts, first = [*starts, number], point
    return np.array([piece.mean(axis=0) for piece in np.split(line, starts[1:])])
