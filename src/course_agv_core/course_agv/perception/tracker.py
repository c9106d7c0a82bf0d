"""Finding dynamic obstacles in scans, and following each.

predict where each track is by now, and give it the returns that lie near its rim
correct each track by its returns, and drop those that are long unseen or at rest
begin a track for each small cluster of the other returns that shows a sign of motion
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Callable

import numpy as np

from course_agv.compiled import compiled, inlined
from course_agv.geometry import Pose
from course_agv.perception.discs import LARGEST_RADIUS, ROUGHNESS, clusters
from course_agv.perception.distance import near_any
from course_agv.perception.kalman import RIM, SPARSE, TRACK, Track, begin, correct, is_surely_moving, predict, speed_of
from course_agv.perception.motion import MotionDetector
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import reach_beyond

_SLOWEST, _FASTEST = 0.12, 3.0  # m/s; a higher estimate is an error
_SLOWING_DOWN = 1.0  # m/s above its present speed, up to which a track's earlier speed is remembered
_YOUNGEST = 0.14  # seconds, before which a track counts as dynamic only if that is sure
_ON_TRIAL = 0.45  # seconds for which a new track is neither dynamic nor static
# Seconds after which a track is dropped: if it is out of sight, if the beams go through its place, and if it rests.
_HIDDEN, _GONE, _STILL = 2.5, 0.5, 1.5
_BESIDE = 0.1  # metres from its centre at which beams tell that
_DEVIATIONS = 2.5  # standard deviations of its place by which a track is taken to be larger
_USUAL_GROWTH, _MOST_GROWTH = 0.1, 0.4  # metres; the controllers' own margins allow for the first
_WIDEST_GATE, _SAME_RETURN = 0.35, 0.001  # metres
_IF_YOUNG, _BY_AGE = 0.04, 1e-3  # metres added to a track's misfit: if it is new, and for each older one
_NEAR_A_SIGN, _STIRRED_SHARE = 0.3, 0.3  # metres from a sign of motion, and the share of returns that must be so near


class Tracker:
    def __init__(self) -> None:
        self._detectors: dict[int, MotionDetector] = defaultdict(MotionDetector)  # by laser
        self._tracks, self._now = np.empty(0, TRACK), -math.inf

    def update(self, scan: CleanScan, pose: Pose, returns: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Which `returns` (N, 2) are of moving things, and which are not yet classified. None if all are static."""
        signs = self._detectors[scan.laser].signs(scan, pose, returns)
        if scan.is_distorted and not len(self._tracks):  # its walls seem to move
            signs = signs[:0]
        self._now = now = max(float(scan.stamp), self._now)  # another laser's newer scan may have come first
        if len(self._tracks) or len(signs):
            moving, unclassified = np.zeros((2, len(returns)), bool)
            laser, step = np.array(pose.compose(scan.mount)[:2]), abs(float(scan.angle_step))
            owners = _assign(self._tracks, returns, now)
            _release_outliers(self._tracks, returns, owners, laser, step)
            _follow(self._tracks, returns, owners, signs, laser, step, moving, unclassified)
            centres = np.column_stack((self._tracks["x"], self._tracks["y"]))
            alive = _survivors(self._tracks, reach_beyond(scan, pose, centres, _BESIDE) > 0)
            owners = np.maximum(owners, _assign(alive, returns, now))  # a corrected track may explain more of them
            self._tracks = _with_new_ones(alive, returns, owners, signs, laser, step, now, unclassified)
            return moving, unclassified
        return None

    def drop_false_starts(self, is_in_a_wall: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        """Of the tracks that have just begun and show no round outline, given their centres (N, 2) and radii.

        Far along a wall the returns are single, and slide as the robot moves. Beside a pedestrian, each begins a track.
        """
        tracks = self._tracks
        if len(tracks) and tracks[-1]["born"] == self._now:
            in_a_wall = is_in_a_wall(np.column_stack((tracks["x"], tracks["y"])), tracks["radius"])
            self._tracks = tracks[~(in_a_wall & (tracks["born"] == self._now) & (tracks["is_round"] == 0))]

    def dynamic_obstacles(self, now: float) -> np.ndarray:
        """Rows of x, y, vx, vy and radius, as predicted for `now`."""
        return _predicted(self._tracks, float(now)) if len(self._tracks) else np.empty((0, 5))

    def people(self) -> np.ndarray:
        """Rows of x, y, vx, vy, radius, uncertainty and the top speed so far, from a track's first sign of motion on.

        The velocity is zero until it is known.
        """
        return _people(self._tracks) if len(self._tracks) else np.empty((0, 7))

    def last_sightings(self) -> np.ndarray:
        """A row for each moving track: when it began, and the time, x, y and speed at which it was last seen."""
        return _last_sightings(self._tracks) if len(self._tracks) else np.empty((0, 5))

    def stopped(self) -> np.ndarray:
        """Rows of x, y and radius, of those that have walked and stood when they were last seen."""
        return _stopped(self._tracks) if len(self._tracks) else np.empty((0, 3))


@compiled
def _assign(tracks: np.ndarray, returns: np.ndarray, now: float) -> np.ndarray:
    """For each return, the track whose rim is nearest, if it is in that track's gate; else -1."""
    owners, least = np.full(len(returns), -1), np.full(len(returns), np.inf)
    for number, track in enumerate(tracks):
        predict(track, now)
        # Not everything is round, nor where it should be.
        gate = RIM + ROUGHNESS * track["radius"] + min(2 * math.sqrt(track["place_variance"]), _WIDEST_GATE)
        # Of two tracks on one thing the older gets all, and the younger starves.
        handicap = _IF_YOUNG * (now - track["born"] < 2 * _ON_TRIAL) + _BY_AGE * number
        for i in range(len(returns)):
            outside = _distance(track, returns[i]) - track["radius"]
            if outside < gate and max(abs(outside), RIM) + handicap < least[i]:
                owners[i], least[i] = number, max(abs(outside), RIM) + handicap
    return owners


@compiled
def _release_outliers(
    tracks: np.ndarray, returns: np.ndarray, owners: np.ndarray, laser: np.ndarray, step: float
) -> None:
    """Sparse beams show no outline to tell two things apart. A track keeps what is within its width of the best fit."""
    for number, track in enumerate(tracks):
        own = np.flatnonzero(owners == number)
        if len(own) and step * _distance(track, laser) > SPARSE:
            best = own[np.array([abs(_distance(track, returns[i]) - track["radius"]) for i in own]).argmin()]
            for i in own:
                apart = math.hypot(returns[i, 0] - returns[best, 0], returns[i, 1] - returns[best, 1])
                if apart > 2 * track["radius"] + RIM:
                    owners[i] = -1


@compiled
def _follow(
    tracks: np.ndarray,
    returns: np.ndarray,
    owners: np.ndarray,
    signs: np.ndarray,
    laser: np.ndarray,
    step: float,
    moving: np.ndarray,
    unclassified: np.ndarray,
) -> None:
    for number, track in enumerate(tracks):
        own, age = np.flatnonzero(owners == number), track["time"] - track["born"]
        if len(own):
            unseen = track["time"] - track["seen_at"]
            if unseen > _GONE:  # time out of sight is no time at rest
                track["stirred_at"], track["moved_at"] = track["stirred_at"] + unseen, track["moved_at"] + unseen
            correct(track, returns[own], laser, step * _distance(track, laser))
            if near_any(np.array([[track["x"], track["y"]]]), signs, track["radius"] + _NEAR_A_SIGN)[0]:
                track["stirred_at"] = track["time"]
                if speed_of(track) > _SLOWEST and (age > _YOUNGEST or is_surely_moving(track)):
                    track["moved_at"] = track["time"]
            for i in own:
                moving[i], unclassified[i] = _is_moving(track), not _is_moving(track) and age < _ON_TRIAL


@compiled
def _survivors(tracks: np.ndarray, is_seen_through: np.ndarray) -> np.ndarray:
    survivors, count = np.empty_like(tracks), 0
    for number, track in enumerate(tracks):
        is_hidden = _is_moving(track) and not is_seen_through[number] and not _is_a_double(track, tracks)
        patience = _HIDDEN if is_hidden else _GONE
        is_lost, rests = track["time"] - track["seen_at"] > patience, track["seen_at"] - track["stirred_at"] > _STILL
        if not (is_lost or rests or track["radius"] > LARGEST_RADIUS):
            survivors[count], count = track, count + 1
    return survivors[:count]


@compiled
def _with_new_ones(
    tracks: np.ndarray,
    returns: np.ndarray,
    owners: np.ndarray,
    signs: np.ndarray,
    laser: np.ndarray,
    step: float,
    now: float,
    unclassified: np.ndarray,
) -> np.ndarray:
    found = clusters(returns, np.flatnonzero(owners < 0), laser, step)
    # What touches a wall is of one cluster with it, but the returns that are themselves signs still form an arc.
    arcs = clusters(returns, np.flatnonzero((owners < 0) & near_any(returns, signs, _SAME_RETURN)), laser, step)
    renewed, count = np.empty(len(tracks) + len(found) + len(arcs), tracks.dtype), len(tracks)
    for number in range(count):
        renewed[number] = tracks[number]
    for number, members in enumerate(found + arcs):
        points = returns[members]
        spacing = step * math.hypot(points[0, 0] - laser[0], points[0, 1] - laser[1])
        is_stirred = near_any(points, signs, _NEAR_A_SIGN * (2 if spacing > SPARSE else 1))
        if not unclassified[members[0]] and is_stirred.sum() > _STIRRED_SHARE * len(points):
            begin(renewed[count], points, laser, spacing, now)
            if number < len(found) or renewed[count]["is_round"]:
                count += 1
                for i in members:
                    unclassified[i] = True
    return renewed[:count]


@compiled
def _predicted(tracks: np.ndarray, now: float) -> np.ndarray:
    rows, count = np.empty((len(tracks), 5)), 0
    for track in tracks:
        if _is_moving(track):
            dt, row, count = now - track["time"], rows[count], count + 1
            row[0], row[1] = track["x"] + dt * track["vx"], track["y"] + dt * track["vy"]
            row[2], row[3] = track["vx"], track["vy"]
            row[4] = track["radius"] + min(max(_uncertainty(track, dt) - _USUAL_GROWTH, 0.0), _MOST_GROWTH)
    return rows[:count]


@compiled
def _people(tracks: np.ndarray) -> np.ndarray:
    rows, count = np.empty((len(tracks), 7)), 0
    for track in tracks:
        if _is_moving(track) or track["time"] - track["born"] < _ON_TRIAL:
            row, count = rows[count], count + 1
            row[0], row[1] = track["x"], track["y"]
            is_known = _is_moving(track) and track["seen_at"] - track["born"] > _ON_TRIAL
            row[2], row[3] = (track["vx"], track["vy"]) if is_known else (0.0, 0.0)
            row[4], row[5] = track["radius"], min(_uncertainty(track, 0.0), _MOST_GROWTH)
            row[6] = min(track["top_speed"], speed_of(track) + _SLOWING_DOWN, _FASTEST)
    return rows[:count]


@compiled
def _last_sightings(tracks: np.ndarray) -> np.ndarray:
    rows, count = np.empty((len(tracks), 5)), 0
    for track in tracks:
        if _is_moving(track) and track["moved_at"] - track["born"] > _ON_TRIAL:
            row, count = rows[count], count + 1
            row[0], row[1], row[4] = track["born"], track["seen_at"], speed_of(track)
            row[2], row[3] = _last_place(track)
    return rows[:count]


@compiled
def _stopped(tracks: np.ndarray) -> np.ndarray:
    rows, count = np.empty((len(tracks), 3)), 0
    for track in tracks:
        if track["born"] + _ON_TRIAL < track["moved_at"] < track["seen_at"] - _ON_TRIAL:  # and not just turning round
            row, count = rows[count], count + 1
            row[0], row[1] = _last_place(track)
            row[2] = track["radius"]
    return rows[:count]


@compiled
def _uncertainty(track: Track, dt: float) -> float:
    """Metres, of its place so much later. One that is seen by few beams, or seldom, is taken as larger by that."""
    variance = track["place_variance"] + dt * (2 * track["covariance"] + dt * track["velocity_variance"])
    return _DEVIATIONS * math.sqrt(max(variance, 0.0))


@compiled
def _is_a_double(track: Track, tracks: np.ndarray) -> bool:
    """Whether it lies within one that has been seen since."""
    is_within = (tracks["x"] - track["x"]) ** 2 + (tracks["y"] - track["y"]) ** 2 < tracks["radius"] ** 2
    return bool((is_within & (tracks["seen_at"] > track["seen_at"])).any())


@inlined
def _last_place(track: Track) -> tuple[float, float]:
    """Where it was last seen. Out of sight, its predicted place moves on."""
    unseen = track["time"] - track["seen_at"]
    return track["x"] - unseen * track["vx"], track["y"] - unseen * track["vy"]


@inlined
def _is_moving(track: Track) -> bool:
    return bool(track["seen_at"] - track["moved_at"] < _STILL)


@inlined
def _distance(track: Track, place: np.ndarray) -> float:
    return math.sqrt((track["x"] - place[0]) ** 2 + (track["y"] - place[1]) ** 2)
