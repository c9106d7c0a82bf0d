"""Signs of motion: returns where the laser saw through a moment ago, or the reverse."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Pose
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import reach_beyond

_AGES = (0.14, 0.7)  # seconds back to the scans compared with: one for the quick, one for the slow
_CLEARLY_THROUGH = 0.08  # metres
_BESIDE = 0.4  # metres between a beam and a place that it vouches for
_DENSE, _COMPANY = 0.03, 0.25  # radians between beams, below which a sign needs another within so many metres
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
            found += [_seen_through(*pair) for old in (recent, past[0]) for pair in ((now, old), (old, now))]
        past.append(now)
        return np.concatenate(found)


def _seen_through(these: _Sweep, by: _Sweep) -> np.ndarray:
    if not len(these.returns):
        return these.returns
    is_sign = reach_beyond(by.scan, by.pose, these.returns, _BESIDE, _NOISE) > _CLEARLY_THROUGH
    return _with_company(these.returns, is_sign) if abs(by.scan.angle_step) < _DENSE else these.returns[is_sign]


@compiled
def _with_company(returns: np.ndarray, is_sign: np.ndarray) -> np.ndarray:
    """One alone may be a door post or a corner, which has stood between two beams all along."""
    kept = np.zeros(len(returns), np.bool_)
    for i in range(len(returns)):
        gap = math.sqrt((returns[i, 0] - returns[i - 1, 0]) ** 2 + (returns[i, 1] - returns[i - 1, 1]) ** 2)
        if is_sign[i] and is_sign[i - 1] and 0 < gap < _COMPANY:
            kept[i] = kept[i - 1] = True
    return returns[kept]
