"""Following the robot from scan to scan: odometry guesses, and the local map corrects, as in a Kalman filter."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import ORIGIN, Pose
from course_agv.slam import correlation
from course_agv.slam.icp import Match, inverse, match_scan
from course_agv.slam.surfaces import SurfaceMap, thinned, thinnest_axis

LEAST_RETURNS = 10  # with fewer, a scan's fit means nothing
# Odometry's standard deviations: between any two scans, after a metre, and after a radian.
_MOVE_NOISE = 0.005, 0.05, 0.02  # metres
_TURN_NOISE = 0.01, 0.05, 0.07  # radians
_EXACT = np.eye(3) * 1e9  # information
_FIT_DROP = 0.15  # of the share of returns on walls, at which the guess may have been too far off
_BETTER = 0.05, 0.15  # of that share, and more for each metre from the guess, for another pose to be taken
_WIDER = correlation.Window(0.4, 0.4)  # searched then, and up to as much again for a long step
_TRUSTED_FOR = 5.0  # metres of driving that odometry's own scale counts as
_PINNED = 0.02  # metres of uncertainty, at most, for a scan to measure the way driven
_SLIP = 0.5, 0.05  # a step that differs from odometry's by more than this share of it, and these metres, is left out


class Tracker:
    """`pose` is in the map's frame, and `information` says how sure it is within the local map.

    `fit` is the share of the last scan's returns that lay on that map's walls.
    """

    def __init__(self) -> None:
        self.fit, self._odometer = 1.0, Odometer()
        self.start_at(ORIGIN)

    def start_at(self, pose: Pose) -> None:
        self.pose, self.information = pose, _EXACT

    def follow(self, motion: Pose, returns: np.ndarray, surfaces: SurfaceMap) -> None:
        """`motion` is the odometry's since the last scan."""
        guess = np.array(self.pose.compose(self._odometer.corrected(motion)))
        prior = _after_moving(self.information, math.hypot(motion.x, motion.y), abs(motion.yaw))
        match = match_scan(surfaces, returns, guess, guess, prior)
        if match.fit < self.fit - _FIT_DROP and min(len(returns), len(surfaces.patches)) >= LEAST_RETURNS:
            match = _search_wider(surfaces, returns, motion, guess, prior, match)
        before, self.pose = self.pose, Pose(*match.pose.tolist())
        self.information, self.fit = prior + match.information, match.fit
        self._odometer.compare(motion, before, self.pose, _is_pinned(match.information))


class Odometer:
    """Learns the wheels' scale where the walls tell how far the robot goes, for the corridors in which they do not."""

    def __init__(self) -> None:
        self._counted = self._driven = _TRUSTED_FOR
        self._was_pinned = False

    def corrected(self, motion: Pose) -> Pose:
        scale = self._driven / self._counted
        return Pose(scale * motion.x, scale * motion.y, motion.yaw)

    def compare(self, motion: Pose, before: Pose, after: Pose, is_pinned: bool) -> None:
        driven = math.cos(before.yaw) * (after.x - before.x) + math.sin(before.yaw) * (after.y - before.y)
        if is_pinned and self._was_pinned and motion.x and abs(driven - motion.x) < _SLIP[0] * abs(motion.x) + _SLIP[1]:
            self._counted += abs(motion.x)
            self._driven += driven if motion.x > 0 else -driven
        self._was_pinned = is_pinned


@compiled
def _is_pinned(information: np.ndarray) -> bool:
    return thinnest_axis(information[0, 0], information[0, 1], information[1, 1])[2] > 1 / _PINNED**2


def _search_wider(
    surfaces: SurfaceMap, returns: np.ndarray, motion: Pose, guess: np.ndarray, prior: np.ndarray, first: Match
) -> Match:
    """Wheels slip, and some odometry even takes reversing for driving ahead."""
    metres = min(2 * math.hypot(motion.x, motion.y), _WIDER.reach)
    window = correlation.Window(_WIDER.reach + metres, _WIDER.turn + min(abs(motion.yaw), _WIDER.turn))
    few = thinned(returns[:, :2].copy(), correlation.CELL)
    peak = correlation.search(surfaces.patches[:, :2], few, Pose(*guess.tolist()), window, correlation.SHY * first.fit)
    if peak is None:
        return first
    other = match_scan(surfaces, returns, np.array(peak), guess, prior)
    return other if other.fit > first.fit + _BETTER[0] + _BETTER[1] * math.dist(peak[:2], guess[:2]) else first


@compiled
def _after_moving(information: np.ndarray, metres: float, radians: float) -> np.ndarray:
    covariance = inverse(information)
    for axis, (always, driving, turning) in enumerate((_MOVE_NOISE, _MOVE_NOISE, _TURN_NOISE)):
        covariance[axis, axis] += always**2 + metres * driving**2 + radians * turning**2
    return inverse(covariance)
