"""Keeping the occupancy grid in step with the graph: scans are drawn as they come, and again once a loop moves them."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Pose, wrap
from course_agv.maps.grid import Grid
from course_agv.perception.scan import CleanScan
from course_agv.settings.localization import SlamSettings
from course_agv.slam.mapper import Mapper, Placed
from course_agv.slam.occupancy import OccupancyMap

_NEW_VIEW = 0.15  # metres or radians of motion, after which a scan is drawn
_LONGEST_WAIT = 0.45  # or seconds, as the world may change
_LATEST_VIEWS = 5  # kept for each key frame, beside its own
_MOST_WAITING = 64  # views; if more come between two calls of `grid`, it is all drawn anew from those that are kept
_MOVED = 0.8  # cells by which a key frame's walls may be off before that, too
_LEVER = 3.0  # metres to those walls


class View(NamedTuple):
    number: int
    scan: CleanScan
    placed: Placed


class Drawing:
    """Its memory is bounded by the number of key frames."""

    def __init__(self, mapper: Mapper, options: SlamSettings) -> None:
        self._mapper, self._options = mapper, options
        self._views: dict[int, list[View]] = defaultdict(list)
        self._waiting: list[View] = []
        self._last: View | None = None
        self._drawn_at: np.ndarray  # the key frames' poses then
        self._begin()

    def add(self, scan: CleanScan, placed: Placed) -> None:
        if self._last and not _differs(self._last, scan, placed):
            return
        self._last = view = View(self._last.number + 1 if self._last else 0, scan, placed)
        kept = self._views[placed.key]
        kept.append(view)
        del kept[1:-_LATEST_VIEWS]
        if len(self._waiting) <= _MOST_WAITING:
            self._waiting.append(view)

    def grid(self) -> Grid:
        poses = self._mapper.frames.graph.poses
        shifts = poses[: len(self._drawn_at)] - self._drawn_at
        moved = (np.hypot(shifts[:, 0], shifts[:, 1]) + _LEVER * np.abs(shifts[:, 2])).max(initial=0.0)
        if moved > _MOVED * self._options.resolution or len(self._waiting) > _MOST_WAITING:
            self._begin()
            self._waiting = sorted(
                (view for kept in self._views.values() for view in kept), key=lambda view: view.number
            )
        for view in self._waiting:
            self._map.add(view.scan, self._mapper.pose_of(view.placed))
        self._waiting, self._drawn_at = [], np.vstack((self._drawn_at, poses[len(self._drawn_at) :]))
        return self._map.grid()

    def _begin(self) -> None:
        self._map, self._drawn_at = OccupancyMap(self._options.resolution, self._options.range), np.empty((0, 3))


def _differs(last: View, scan: CleanScan, placed: Placed) -> bool:
    before: Pose = last.placed.offset
    moved = max(before.distance(placed.offset), abs(wrap(before.yaw - placed.offset.yaw)))
    return placed.key != last.placed.key or moved > _NEW_VIEW or abs(scan.stamp - last.scan.stamp) > _LONGEST_WAIT
