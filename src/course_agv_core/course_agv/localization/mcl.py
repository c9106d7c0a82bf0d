"""Monte Carlo localization by laser: tracking, finding the robot from nowhere, and noticing that it is lost."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import ORIGIN, Pose, all_finite, wrap
from course_agv.localization.clusters import Estimate
from course_agv.localization.laser_model import LikelihoodField
from course_agv.localization.motion import OdometryMotion
from course_agv.localization.particles import ParticleFilter
from course_agv.maps.grid import Grid
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

_FEWEST_RETURNS = 5
_START_SPREAD = (0.1, 0.1, 0.05)
_GUESSES_PER_SQUARE_METRE, _MOST_GUESSES = 120, 300_000
_SHORTLIST, _FINALISTS, _COPIES = 300, 20, 20
_DOUBT = 0.25  # a fit this little above `mcl.lost_fit` already starts a search for a better place
_IDLE_UPDATES = 3  # a robot at rest learns little from seeing the same scan again


class Mcl:
    """`correction` is where the odometry's frame lies in the map. Drive by it only while `trusted`."""

    def __init__(self, grid: Grid, settings: Settings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self.use_map(grid)
        self.correction, self.fit, self._idle = ORIGIN, 0.0, 0
        self._odometry: Pose | None = None  # at the last update
        self.forget()

    def use_map(self, grid: Grid) -> None:
        """The particles stay, as they are in the world's frame. Another thread may be updating them meanwhile."""
        self.field = LikelihoodField(grid, self._settings.mcl.hit_noise)

    def forget(self) -> None:
        """Start from nowhere."""
        self._start(self.field.anywhere(self._settings.localizer.max_particles, self._rng), None)
        self._nowhere = True

    def start_at(self, pose: Pose, odometry: Pose, spread: tuple[float, ...] = _START_SPREAD) -> None:
        """The robot is about here, give or take `spread` in x, y and yaw, while its odometry reads so."""
        self._start(self._around(np.array([pose]), self._settings.localizer.max_particles, spread), odometry)
        self.correction = pose.compose(odometry.inverse())

    def look_again(self) -> None:
        """Use the next scans although the robot has not moved."""
        self._idle = 0

    def observe(self, scan: CleanScan, odometry: Pose) -> bool:
        """Take a scan, and the odometry's pose at its stamp. Returns whether the filter was updated."""
        options = self._settings.mcl
        returns = _evenly(scan.returns, options.beams)
        if not (all_finite(*odometry) and max(map(abs, odometry)) < 1e7) or len(returns) < _FEWEST_RETURNS:
            return False
        motion = self._odometry.inverse().compose(odometry) if self._odometry else ORIGIN
        moved = math.hypot(motion.x, motion.y) + abs(motion.yaw) >= options.update_distance
        self._idle = 0 if moved else self._idle + 1
        if (
            self._idle > _IDLE_UPDATES
            and self._judge(self.correction.compose(odometry), returns, scan.mount) > options.lost_fit
        ):
            return False

        self._odometry = odometry
        self.filter.move(motion)
        self._weigh(returns)
        self.fit = self._judge(self.estimate.pose, returns, scan.mount)
        if self._nowhere or self.fit < options.lost_fit + _DOUBT:
            self._consider_elsewhere(returns, scan.mount)
        self.filter.resample_if_depleted()
        self.trusted = bool(self.estimate.converged and self.fit > options.lost_fit)
        self.correction = self.estimate.pose.compose(odometry.inverse())
        return True

    def _start(self, poses: np.ndarray, odometry: Pose | None) -> None:
        options = self._settings.localizer
        motion = OdometryMotion(options.move_noise, options.turn_noise)
        self.filter = ParticleFilter(poses, motion, (options.min_particles, options.max_particles), self._rng)
        self.estimate: Estimate = self.filter.estimate()
        self._odometry, self._idle, self._nowhere, self.trusted = odometry, 0, False, False

    def _likelihood(self, poses: np.ndarray, returns: np.ndarray) -> np.ndarray:
        """Neighbouring beams err together, so a scan counts for fewer measurements than it has returns."""
        return min(self._settings.mcl.independent_beams, len(returns)) * self.field.score(poses, returns)

    def _weigh(self, returns: np.ndarray) -> None:
        self.filter.weigh(lambda poses: self._likelihood(poses, returns))
        self._estimate(returns)

    def _estimate(self, returns: np.ndarray) -> None:
        """Particles are centimetres apart; the scan can place the robot more finely than that."""
        estimate = self.filter.estimate()
        x, y, yaw = self.field.polish(np.array([estimate.pose]), returns, 0.02)[0].tolist()
        self.estimate = estimate._replace(pose=Pose(x, y, wrap(yaw)))

    def _judge(self, pose: Pose, returns: np.ndarray, mount: Pose) -> float:
        """How well the scan itself agrees with the map, from 0 to 1. Normalized weights could not tell."""
        wrong = self.field.contradiction(np.array([pose]), _evenly(returns, 60), mount)[0]
        hits = self.field.fit(pose, returns)
        # A return short of the wall may be from something unmapped, and so counts half.
        return max(hits + 0.5 * (1 - hits) - 1.5 * wrong, 0.0) * min(5 * hits, 1.0)

    def _consider_elsewhere(self, returns: np.ndarray, mount: Pose) -> None:
        """Match the scan against the whole map, and let the best places compete with the present belief."""
        field, few = self.field, _evenly(returns, 36)
        guesses = field.anywhere(
            min(int(_GUESSES_PER_SQUARE_METRE * field.free_area) + _SHORTLIST, _MOST_GUESSES), self._rng
        )
        shortlist = guesses[np.argpartition(-field.score(guesses, few, rough=True), _SHORTLIST - 1)[:_SHORTLIST]]
        shortlist = field.polish(field.polish(shortlist, few, 0.2, rough=True), few, 0.05)
        merits = field.score(shortlist, returns) - 3 * field.contradiction(shortlist, few, mount)
        finalists = [Pose(*pose) for pose in _distinct(shortlist[np.argsort(-merits)])]
        # Only a place that explains the scan clearly better is worth the robot's doubt.
        bar = 0.0 if self._nowhere else self.fit + 0.15
        fits = np.array([self._judge(pose, returns, mount) for pose in finalists])
        rivals = np.array(finalists)[fits >= max(bar, fits.max() - 0.15)]
        if len(rivals):
            self.filter.inject(self._around(rivals, _COPIES, (0.02, 0.02, 0.005)), 1 - 1e-9 if self._nowhere else 0.01)
            self._weigh(returns)
            self.fit, self._nowhere = self._judge(self.estimate.pose, returns, mount), False

    def _around(self, poses: np.ndarray, copies: int, spread: tuple[float, ...]) -> np.ndarray:
        return self._rng.normal(poses.repeat(copies, axis=0), spread)


def _evenly(returns: np.ndarray, count: int) -> np.ndarray:
    return returns if len(returns) <= count else returns[np.arange(count) * len(returns) // count]


def _distinct(poses: np.ndarray) -> np.ndarray:
    """The first few that are not just an earlier one again."""
    kept = poses[:1]
    for pose in poses:
        if (
            len(kept) < _FINALISTS
            and (np.hypot(*(kept - pose)[:, :2].T) + np.abs(wrap(kept[:, 2] - pose[2])) > 0.4).all()
        ):
            kept = np.vstack((kept, pose))
    return kept
