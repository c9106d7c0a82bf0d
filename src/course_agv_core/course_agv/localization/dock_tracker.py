"""The robot's pose relative to a dock, by an extended Kalman filter. The map has no part in it.

1. Search near the expected pose, until a scan shows the dock's outline.
2. Predict: move the pose by the odometry, and let its uncertainty grow.
3. Measure: find the pose at which the laser points lie on the outline (point-to-line ICP).
4. Correct: take the mean of the two poses, each weighted by its certainty.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Pose, wrap
from course_agv.maps.site.stations import Dock
from course_agv.matching.dock_outline import ON_THE_OUTLINE, DockOutline
from course_agv.perception.scan import CleanScan

SEARCHED = 0.6, 0.36  # metres and radians by which a dock may be away from where it is expected
_SEEN_SHARE = 0.8  # of the outline, for a scan to count as showing it
_SAME_SHAPE = 0.01  # metres by which what the laser shows may differ from the outline, beside its noise
_SEARCH_EVERY = 0.45  # seconds
_FIXED = 0.075  # metres of standard deviation, below which a scan has fixed the position in every direction
_ROUNDS = 5
_LEAST_NOISE = 0.015  # metres, of a range
_NOISE_MARGIN = 1.5  # times the RMS error of the points, which leaves out those that are furthest off
_DRIFT = 0.02**2, 0.01**2  # the variance that a metre or a radian adds to the position, and to the heading
_AGEING = 0.0005**2  # the variance that a second adds to both
_CONTRADICTION = 12.0  # χ² of three dimensions
_UNKNOWN = np.diag((0.1**2, 0.1**2, 0.2**2))


class DockTracker:
    """`expected` is the dock's pose in the odometry's frame."""

    def __init__(self, dock: Dock, expected: Pose) -> None:
        self.outline, self._expected = DockOutline(dock), expected.inverse()
        self.correction = self._expected  # where the odometry's frame lies in the dock's
        self.sightings = 0  # since the dock was found
        self.seen_at = -math.inf
        self._searched_at: dict[int, float] = {}  # by laser, in vain
        self._covariance, self._last, self._noise = _UNKNOWN, (0.0, Pose()), _LEAST_NOISE

    def observe(self, scan: CleanScan, odometry: Pose) -> None:
        """`odometry` is the robot's pose at the scan's stamp."""
        if self.sightings:
            self._predict(scan.stamp, odometry)
            found = self._follow(scan, self.correction.compose(odometry))
        else:
            found = self._search(scan, odometry)
        self._last = scan.stamp, odometry
        if found:
            self.correction, self._covariance = found[0].compose(odometry.inverse()), found[1]
            self.sightings, self.seen_at = self.sightings + 1, scan.stamp

    def search_again(self) -> None:
        self.sightings = 0

    def _follow(self, scan: CleanScan, predicted: Pose) -> tuple[Pose, np.ndarray] | None:
        """If the scan alone contradicts the prediction, the odometry has failed, and the filter starts again."""
        if alone := self._match(scan, predicted, self._reach):
            difference = np.subtract(alone[0], predicted)
            if difference @ np.linalg.solve(alone[1] + self._covariance, difference) < _CONTRADICTION:
                return _fused(predicted, self._covariance, *alone)
        return alone

    def _search(self, scan: CleanScan, odometry: Pose) -> tuple[Pose, np.ndarray] | None:
        """Of several docks that look alike, the one nearest to the expected place is taken."""
        if 0 <= scan.stamp - self._searched_at.get(scan.laser, -math.inf) < _SEARCH_EVERY or not len(scan.returns):
            return None
        guess = self._expected.compose(odometry)
        starts = self.outline.search(scan.returns, guess, *SEARCHED)
        matches = filter(None, (self._match(scan, start, 2 * ON_THE_OUTLINE) for start in starts))
        fitting = [each for each in matches if _is_in_the_search(guess.compose(each[0].inverse()))]
        # A laser that has only one flat side in view would take any wall for the dock.
        fitting = [each for each in fitting if np.linalg.eigvalsh(each[1][:2, :2]).max() < _FIXED**2]
        if not fitting:
            self._searched_at[scan.laser] = scan.stamp
        return min(fitting, key=lambda each: each[0].separation(guess), default=None)

    def _predict(self, stamp: float, odometry: Pose) -> None:
        (since, before), (x, y, _) = self._last, self.correction.compose(odometry)
        last_x, last_y, _ = self.correction.compose(before)
        jacobian = np.array(((1, 0, last_y - y), (0, 1, x - last_x), (0, 0, 1)))
        metres, radians = before.distance(odometry), abs(wrap(odometry.yaw - before.yaw))
        position, heading = _DRIFT[0] * (metres + radians / 10), _DRIFT[1] * (metres + radians)
        noise = np.diag((position, position, heading)) + _AGEING * abs(stamp - since) * np.eye(3)
        self._covariance = jacobian @ self._covariance @ jacobian.T + noise

    def _match(self, scan: CleanScan, predicted: Pose, reach: float) -> tuple[Pose, np.ndarray] | None:
        """The pose by this scan alone and its covariance, if the scan shows the outline from there."""
        pose, prior = np.array(predicted), np.linalg.inv(_UNKNOWN)
        for _ in range(_ROUNDS):
            points = Pose(*pose).to_parent(scan.returns)
            numbers, normals, errors = self.outline.pair_up(points, reach)
            arms = points[numbers] - pose[:2]
            jacobian = np.column_stack((normals, normals[:, 1] * arms[:, 0] - normals[:, 0] * arms[:, 1]))
            weights = 1 / (self._noise**2 + errors**2 / 4)  # Cauchy's, so that a point on something else hardly counts
            information = prior + (jacobian.T * weights) @ jacobian
            step = np.linalg.solve(information, jacobian.T @ (weights * errors) + prior @ (pose - predicted))
            pose, reach = pose - step, max(reach * 3 / 4, self._reach)
            if np.abs(step).max() < 2e-4:
                break
        found = Pose(*pose.tolist())
        if _shape_error(errors) > _SAME_SHAPE or self.outline.seen_share(scan, found) < _SEEN_SHARE:
            return None
        self._noise += (max(_NOISE_MARGIN * math.sqrt(np.mean(errors**2)), _LEAST_NOISE) - self._noise) / 4
        return found, np.linalg.inv(information)

    @property
    def _reach(self) -> float:
        """Metres from the outline within which a point belongs to it."""
        return max(ON_THE_OUTLINE, 2 * self._noise)


def _is_in_the_search(dock: Pose) -> bool:
    """`dock` is in the frame of the expected one."""
    return math.hypot(dock.x, dock.y) <= SEARCHED[0] and abs(dock.yaw) <= SEARCHED[1]


def _shape_error(errors: np.ndarray) -> float:
    """The part of the RMS error that neighbouring points have in common. Noise is independent, and averages out."""
    return math.sqrt(max((errors[1:] * errors[:-1]).mean(), 0.0)) if len(errors) > 1 else math.inf


def _fused(predicted: Pose, covariance: np.ndarray, measured: Pose, noise: np.ndarray) -> tuple[Pose, np.ndarray]:
    gain = covariance @ np.linalg.inv(covariance + noise)
    return Pose(*(predicted + gain @ np.subtract(measured, predicted)).tolist()), covariance - gain @ covariance
