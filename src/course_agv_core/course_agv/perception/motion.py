"""Signs of motion: returns where the laser saw through a moment ago, or the reverse."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import reach_beyond

_AGES = (0.25, 0.7)  # seconds back to the scans compared with: one for the quick, one for the slow
_CLEARLY_THROUGH = 0.08  # metres
_BESIDE = 0.25  # metres between a beam and a place that it vouches for
_NOISE = 0.04  # metres by which a return may stick out of a static obstacle's outline


class _Sweep(NamedTuple):
    scan: CleanScan
    pose: Pose
    returns: np.ndarray


class MotionDetector:
    def __init__(self) -> None:
        self._past: deque[_Sweep] = deque(maxlen=64)

    def signs(self, scan: CleanScan, pose: Pose, returns: np.ndarray) -> np.ndarray:
        """Places (N, 2) that something has moved into or out of. `returns` are the scan's."""
        now, past = _Sweep(scan, pose, returns), self._past
        while len(past) > 1 and scan.stamp - past[1].scan.stamp >= _AGES[-1]:
            past.popleft()
        found = [np.empty((0, 2))]
        if past:
            recent = next((old for old in reversed(past) if scan.stamp - old.scan.stamp >= _AGES[0]), past[0])
            found += [_seen_through(now, recent), _seen_through(now, past[0]), _seen_through(past[0], now)]
        past.append(now)
        return np.concatenate(found)


def _seen_through(these: _Sweep, by: _Sweep) -> np.ndarray:
    return these.returns[reach_beyond(by.scan, by.pose, these.returns, _BESIDE, _NOISE) > _CLEARLY_THROUGH]
