"""Finding dynamic obstacles in scans, and following each as a disc with a steady velocity."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Pose
from course_agv.perception.distance import near_any
from course_agv.perception.motion import MotionDetector
from course_agv.perception.scan import CleanScan

_LARGEST_RADIUS = 0.8  # metres; anything larger is taken to be static
_GAP = 0.2  # metres between neighbouring returns of one thing, beyond the beams' spacing
_SLOWEST = 0.12  # m/s
_ON_TRIAL = 0.45  # seconds for which a new track is neither dynamic nor static
_USUAL_DOUBT, _MOST_DOUBT = 0.04, 0.2  # metres; the controllers' own margins allow for the first
_UNSEEN, _STILL = 1.2, 1.5  # seconds after which a track is dropped

# The Kalman filter.
_FIRST_SPEED = 0.6  # m/s, the standard deviation of a new track's
_PROCESS_NOISE = 0.3  # m²/s³, the allowance for changes of course
_SWERVE = 0.1  # (m/s)², added to the velocity's variance at a surprise
_RIM, _ONE_RETURN = 0.03, 0.05  # metres of error in a centre: always, and more if it comes from a single return
_SPARSEST = 0.5  # metres between beams, beyond which that error grows no more

# A track's size.
_SMALLEST_RADIUS, _USUAL_RADIUS = 0.1, 0.25  # metres; the second is for one that is seen by a beam or two
_MOST_GROWTH, _SIZE_GAIN, _SHRINKING = 0.1, 0.04, 0.3  # metres at a time; the least gain; its share for a smaller view
_ROUGHNESS, _DEPTH = 0.2, 0.8  # radii: by which a thing may not be round, and from its returns' middle to its centre
_FITTING_ROUNDS = 8

# Which returns are whose.
_WIDEST_GATE = 0.35  # metres
_IF_YOUNG, _BY_AGE = 0.04, 1e-3  # metres added to a track's misfit: if it is new, and for each older one
_SLANT, _WIDEST_SPACING = 1.5, 0.3  # the spacing of a thing's returns: in that of the beams, and in metres at most
_NEAR_A_SIGN, _STIRRED_SHARE = 0.3, 0.3  # metres from a sign of motion, and the share of returns that must be so near
_YOUNGEST = 0.14  # seconds, before which no track counts as dynamic


class _Track:
    """A Kalman filter. Both axes have the same model, and so share one covariance."""

    def __init__(self, points: np.ndarray, laser: np.ndarray, spacing: float, now: float) -> None:
        self.radius = max(_half_width(points, spacing), _SMALLEST_RADIUS if len(points) > 2 else _USUAL_RADIUS)
        self.state = np.array((_centre(points, laser, self.radius, laser), (0.0, 0.0)))  # position and velocity
        self.covariance = np.diag((_noise(points, spacing) ** 2, _FIRST_SPEED**2))
        self.born = self.time = self.seen_at = self.stirred_at = now
        self.moved_at, self._widths = -math.inf, 0

    def predict(self, now: float) -> None:
        dt, self.time = now - self.time, now
        motion = np.array(((1, dt), (0, 1)))
        drift = _PROCESS_NOISE * np.array(((dt**3 / 3, dt**2 / 2), (dt**2 / 2, dt)))
        self.state, self.covariance = motion @ self.state, motion @ self.covariance @ motion.T + drift

    def gate(self) -> float:
        """Returns this near the rim belong to the track. Not everything is round, nor where it should be."""
        return _RIM + _ROUGHNESS * self.radius + min(2 * math.sqrt(self.covariance[0, 0]), _WIDEST_GATE)

    def correct(self, points: np.ndarray, laser: np.ndarray, spacing: float) -> None:
        if len(points) > 2:
            # Sizes do not change, but views do: part of it may be hidden, or it may brush past another.
            change = _half_width(points, spacing) - self.radius
            self._widths += 1
            self.radius += (
                min(change, _MOST_GROWTH) * max(1 / self._widths, _SIZE_GAIN) * (1.0 if change > 0 else _SHRINKING)
            )
        surprise = _centre(points, laser, self.radius, self.state[0]) - self.state[0]
        variance = self.covariance[0, 0] + _noise(points, spacing) ** 2
        gain = self.covariance[:, 0] / variance
        self.state += np.outer(gain, surprise)
        self.covariance = self.covariance - np.outer(gain, self.covariance[0])
        if surprise @ surprise > 2 * variance:  # it has changed course, so its velocity is in doubt again
            self.covariance[1, 1] += _SWERVE
        self.seen_at = self.time

    def predicted(self, now: float) -> tuple[float, ...]:
        """x, y, vx, vy and radius. One that is seen by few beams, or seldom, is larger by the doubt of its place."""
        dt, ((place, both), (_, velocity)) = now - self.time, self.covariance.tolist()
        doubt = math.sqrt(max(place + 2 * dt * both + dt**2 * velocity, 0.0))
        radius = self.radius + min(max(doubt - _USUAL_DOUBT, 0.0), _MOST_DOUBT)
        return (*(self.state[0] + dt * self.state[1]), *self.state[1], radius)

    @property
    def moving(self) -> bool:
        return self.time - self.moved_at < _STILL


class Tracker:
    def __init__(self) -> None:
        self._detector = MotionDetector()
        self._tracks: list[_Track] = []

    def update(self, scan: CleanScan, pose: Pose, returns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of the scan's `returns` (N, 2) are of moving things, and which are still in doubt."""
        now, laser, step = scan.stamp, np.array(pose.compose(scan.mount)[:2]), abs(scan.angle_step)
        signs = self._detector.signs(scan, pose, returns)
        moving, in_doubt = np.zeros(len(returns), bool), np.zeros(len(returns), bool)
        if not self._tracks and not len(signs):
            return moving, in_doubt

        owners = self._assign(returns, now)
        for number, track in enumerate(self._tracks):
            own = owners == number
            if own.any():
                track.correct(returns[own], laser, step * math.dist(laser, track.state[0]))
                if _any_within(signs, track.state[0], track.radius + _NEAR_A_SIGN):
                    track.stirred_at = now
                    if now - track.born > _YOUNGEST and math.hypot(*track.state[1]) > _SLOWEST:
                        track.moved_at = now
                moving[own], in_doubt[own] = track.moving, not track.moving and now - track.born < _ON_TRIAL
        self._tracks = [track for track in self._tracks if _is_alive(track, now)]

        for members in _clusters(returns, np.flatnonzero(owners < 0), laser, step, signs):
            spacing = step * math.dist(laser, returns[members[0]])
            self._tracks.append(_Track(returns[members], laser, spacing, now))
            in_doubt[members] = True
        return moving, in_doubt

    def dynamic_obstacles(self, now: float) -> np.ndarray:
        """Rows of x, y, vx, vy and radius, as predicted for `now`."""
        return np.array([track.predicted(now) for track in self._tracks if track.moving]).reshape(-1, 5)

    def _assign(self, returns: np.ndarray, now: float) -> np.ndarray:
        """For each return, the track whose rim is nearest, if it is in that track's gate; else -1."""
        owners, least = np.full(len(returns), -1), np.full(len(returns), np.inf)
        for number, track in enumerate(self._tracks):
            track.predict(now)
            outside = np.hypot(*(returns - track.state[0]).T) - track.radius
            # Of two tracks on one thing the older gets all, and the younger starves.
            misfit = (
                np.maximum(np.abs(outside), _RIM) + _IF_YOUNG * (now - track.born < 2 * _ON_TRIAL) + _BY_AGE * number
            )
            better = (outside < track.gate()) & (misfit < least)
            owners[better], least[better] = number, misfit[better]
        return owners


def _is_alive(track: _Track, now: float) -> bool:
    unseen = _UNSEEN if track.moving else _UNSEEN / 2
    return now - track.seen_at < unseen and now - track.stirred_at < _STILL and track.radius < _LARGEST_RADIUS


def _clusters(
    returns: np.ndarray, free: np.ndarray, laser: np.ndarray, step: float, signs: np.ndarray
) -> list[np.ndarray]:
    """The runs of neighbouring returns, among the `free` ones, that are small and have a sign of motion."""
    if not len(free) or not len(signs):
        return []
    points = returns[free]
    allowed = _GAP + np.minimum(_SLANT * step * np.hypot(*(points - laser).T), _WIDEST_SPACING)
    starts = np.flatnonzero(np.hypot(*(points - np.roll(points, 1, axis=0)).T) > allowed)
    first = starts[0] if len(starts) else 0  # the scan's two ends may be neighbours
    stirred = near_any(points, signs, _NEAR_A_SIGN)
    runs = np.split(np.roll(np.arange(len(free)), -first), starts[1:] - first)
    return [
        free[run]
        for run in runs
        if stirred[run].mean() > _STIRRED_SHARE and np.ptp(points[run], axis=0).max() < 2 * _LARGEST_RADIUS
    ]


def _any_within(points: np.ndarray, centre: np.ndarray, radius: float) -> bool:
    return bool(near_any(centre[None], points, radius)[0])


def _noise(points: np.ndarray, spacing: float) -> float:
    """The error of a centre that is worked out from these returns, whose beams are `spacing` apart."""
    return _RIM + (min(spacing, _SPARSEST) / 4 + _ONE_RETURN) / len(points)


def _half_width(points: np.ndarray, spacing: float) -> float:
    one_end = points[np.hypot(*(points - points[0]).T).argmax()]
    return float(np.hypot(*(points - one_end).T).max() + min(spacing, _GAP) / 2) / 2


@compiled
def _centre(points: np.ndarray, laser: np.ndarray, radius: float, prior: np.ndarray) -> np.ndarray:
    """Of the disc, behind the returns, whose rim fits them best. What they leave open stays as in `prior`."""
    middle = points.sum(axis=0) / len(points)
    away = middle - laser
    away /= math.hypot(away[0], away[1]) + 1e-9
    x, y = prior if ((prior - middle) * away).sum() > _ROUGHNESS * radius else middle + _DEPTH * radius * away
    for _ in range(_FITTING_ROUNDS):
        shift_x = shift_y = 0.0
        for i in range(len(points)):
            dx, dy = x - points[i, 0], y - points[i, 1]
            excess = radius / (math.hypot(dx, dy) + 1e-9) - 1
            shift_x, shift_y = shift_x + excess * dx, shift_y + excess * dy
        x, y = x + shift_x / len(points), y + shift_y / len(points)
    return np.array((x, y))
