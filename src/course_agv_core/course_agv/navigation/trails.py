"""Where pedestrians have lately walked. They may walk there again, so a path should cross a trail and not follow it."""

from __future__ import annotations

import numpy as np

from course_agv.perception.distance import near_any
from course_agv.planning.path import Path

_SPACING = 0.2  # metres between the points of a trail
_REMEMBERED = 12.0  # seconds
_CROWD = 4  # pedestrians at once. Their trails are everywhere, and would only make the path wind, so none is kept
_FASTEST = 1.7  # m/s; what moves faster is no pedestrian
_ON_THE_TRAIL, _LONGEST_CROSSING = 0.6, 2.0  # metres from it, and metres of a path that only crosses it


class Trails:
    def __init__(self) -> None:
        self.points, self._times = np.empty((0, 2)), np.empty(0)  # the array is replaced whenever it changes
        self._crowded_at = -np.inf

    def update(self, now: float, tracks: np.ndarray) -> None:
        """`tracks` has rows of x, y, vx, vy and radius."""
        if not (len(tracks) or len(self.points)):
            return
        if len(tracks) >= _CROWD:
            self._crowded_at = now
        if abs(now - self._crowded_at) < _REMEMBERED:
            tracks, self._times[:] = tracks[:0], -np.inf
        places = np.ascontiguousarray(tracks[np.hypot(tracks[:, 2], tracks[:, 3]) < _FASTEST, :2])
        self._times[near_any(self.points, places, _SPACING)] = now
        new, kept = places[~near_any(places, self.points, _SPACING)], abs(now - self._times) < _REMEMBERED
        if len(new) or not kept.all():
            self.points, self._times = (
                np.vstack((self.points[kept], new)),
                np.append(self._times[kept], [now] * len(new)),
            )

    def is_followed_by(self, path: Path) -> bool:
        """Whether the path runs along a trail somewhere, and does not only cross it."""
        is_on = near_any(path.at(np.arange(0, path.length, _SPACING)), self.points, _ON_THE_TRAIL)
        stretches = np.diff(np.flatnonzero(np.r_[True, ~is_on, True])) - 1
        return bool(stretches.max() * _SPACING > _LONGEST_CROSSING)
