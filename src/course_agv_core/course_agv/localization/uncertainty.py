"""The covariance that is published. It is the cloud's, but for two things that the particles do not know."""

from __future__ import annotations

import math

import numpy as np

_LEFT_BY_REFINING = 0.4  # of the cloud's width, along a direction that a scan pins down
_PINNED = 2.0  # hit noises; a narrower cloud is held together by the scan
_MAP_ERROR = 0.12  # of the hit noise; no number of scans averages it out
_MAP_TURN = 0.002  # radians
_SUSPICION = 3.0  # a scan that lacks a third of its worth is wholly suspect
_DRAG_FADES = 4.0  # metres driven


class Uncertainty:
    """The refined pose is finer than the cloud is wide. And a scan that fits only in part may be matching things that
    have been moved: the cloud then follows them as tightly as ever, so the way that it was dragged stays in doubt.
    """

    def __init__(self) -> None:
        self._dragged = np.zeros(2)

    def drive(self, metres: float) -> None:
        self._dragged *= math.exp(-metres / _DRAG_FADES)

    def covariance(self, cloud: np.ndarray, shift: np.ndarray, worth: float, hit_noise: float) -> np.ndarray:
        """`cloud` is (3, 3), and `shift` the x and y by which a scan of this worth has just moved it."""
        self._dragged += shift * min(_SUSPICION * (1 - worth), 1.0)
        variances, axes = np.linalg.eigh(cloud[:2, :2])
        pinned = worth / (1 + variances / (_PINNED * hit_noise) ** 2)
        narrowing = np.eye(3)
        narrowing[:2, :2] = axes * (1 - (1 - _LEFT_BY_REFINING) * pinned) @ axes.T
        covariance = narrowing @ cloud @ narrowing + np.diag((_MAP_ERROR * hit_noise,) * 2 + (_MAP_TURN,)) ** 2
        covariance[:2, :2] += self._dragged[:, None] * self._dragged
        return covariance
