"""The covariance that is published. It is the cloud's, but for two things that the particles do not know."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Pose
from course_agv.localization.laser_model import LikelihoodField
from course_agv.localization.returns import Returns

_LEFT_BY_REFINING = 0.4  # of the cloud's width, along a direction that a scan pins down
_PINNED = 2.0  # hit noises; a narrower cloud is held together by the scan
_MAP_ERROR = 0.12  # of the hit noise; no number of scans averages it out
_MAP_TURN = 0.002  # radians
_SUSPICION = 3.0  # a scan that lacks a third of its worth is wholly suspect
_FEW_THINGS = 4.0  # metres of surface
_SNUG = 0.01  # metres by which the median return misses its face, where nothing has been moved
_DRAG_FADES = 4.0  # metres driven


def suspicion(worth: float, pose: Pose, returns: Returns, field: LikelihoodField) -> float:
    """From 0 to 1: whether the scan may be matching things that have been moved.

    Among walls such a scan fits only in part. But of a few things, all can be made to fit loosely, from a wrong pose.
    """
    if worth and returns.surface_length < _FEW_THINGS and field.median_miss(pose, returns) > _SNUG:
        return 1.0
    return min(_SUSPICION * (1 - worth), 1.0)


class Uncertainty:
    """The refined pose is finer than the cloud is wide. And the cloud follows things that have been moved as tightly
    as any wall, so the distance that a suspect scan has moved it stays uncertain.
    """

    def __init__(self) -> None:
        self._dragged = np.zeros(2)

    def drive(self, metres: float) -> None:
        self._dragged *= math.exp(-metres / _DRAG_FADES)

    def drag(self, shift: np.ndarray) -> None:
        self._dragged += shift

    def covariance(self, cloud: np.ndarray, worth: float, hit_noise: float) -> np.ndarray:
        """`cloud` is the particles' (3, 3), after a scan of this worth."""
        variances, axes = np.linalg.eigh(cloud[:2, :2])
        pinned = worth / (1 + variances / (_PINNED * hit_noise) ** 2)
        narrowing = np.eye(3)
        narrowing[:2, :2] = axes * (1 - (1 - _LEFT_BY_REFINING) * pinned) @ axes.T
        covariance = narrowing @ cloud @ narrowing + np.diag((_MAP_ERROR * hit_noise,) * 2 + (_MAP_TURN,)) ** 2
        covariance[:2, :2] += self._dragged[:, None] * self._dragged
        return covariance
