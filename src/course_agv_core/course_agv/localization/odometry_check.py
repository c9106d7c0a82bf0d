"""Odometry is one measurement of the robot's motion, and it can be wrong. SLAM and MCL both check it here.

A driver may stall and then catch up, restart at zero, or send one wild pose. Wheels may slip. So for each scan:

    if the odometry's step is an ordinary one, and the scan agrees with the one before: take the step
    otherwise, match the two scans from each of a few guesses, and take the step that most of the surfaces support

The odometry wins unless the scans clearly say otherwise. A person or a cart is too small to overrule it.
"""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from course_agv.geometry import ORIGIN, Pose, all_finite
from course_agv.matching.scan_pair import Candidate, ScanPair, agreement
from course_agv.perception.scan import CleanScan

# A step's size is its metres plus half of its radians.
_AT_REST, _MOVING = 1e-5, 0.02
_FARTHEST = 1e7  # metres; odometry that says more is broken
_TIMES_AS_LONG, _SLACK, _ACCELERATION, _FROM_REST = 3.0, 0.1, 3.0, 1.0  # a possible step: see `_is_possible`
_FORGETTING = 0.98  # each scan, of the longest step so far
_LONGEST_STALL = 50  # scans
_OLDEST_REFERENCE = 2.0  # seconds
_AGREEMENT_DROP, _LEAST_AGREEMENT = 0.15, 0.5  # shares of a scan
_ODOMETRY_ERROR = 0.03, 0.1  # a guess's standard deviation: at least, and as a share of the step
_NOTABLE = 0.15  # metres plus radians by which a step must be wrong to count as a glitch

# Metres of surface by which a guess is preferred before the scans are compared.
_ORDINARY, _STOPPED_DEAD, _CAUGHT_UP, _AFTER_A_GLITCH = 1.5, 0.7, 0.5, 0.3
_STEADY, _STILL_STALLED, _IMPOSSIBLE = 0.1, -0.7, -1.5


class Glitch(Enum):
    STALL = "stall"  # the robot moves, and the odometry does not
    JUMP = "jump"  # a restart, a wild pose, or catching up after a stall
    SLIP = "slip"  # a possible step, but not the one that the robot made
    UNEXPLAINED = "unexplained"  # no step fits, as when the robot is carried


class _View(NamedTuple):
    scan: CleanScan
    pose: Pose  # checked


class OdometryCheck:
    """`pose` is the odometry's without its glitches, in a frame that drifts but never jumps.

    Where the last step was not the odometry's own, `covariance` (3, 3) is that step's, along the robot's axes.
    `glitch` is set too if the odometry was far off. `longest` is the size of the longest recent step.
    """

    def __init__(self, odometry: Pose | None = None) -> None:
        self.pose, self._odometry = odometry or ORIGIN, odometry
        self.covariance: np.ndarray | None = None
        self.glitch: Glitch | None = None
        self._reference: _View | None = None  # the scan with which the next is compared
        self._before_the_glitch: Pose | None = None  # where the odometry's frame lay in that of `pose`
        self._step, self._stamp, self._period = ORIGIN, math.nan, math.nan  # of the last scan
        self.longest, self._agreement = 0.0, 1.0
        self._stalled_for = 0  # scans since the odometry stopped dead

    @property
    def has_jumped(self) -> bool:
        return self.glitch is Glitch.JUMP

    def update(self, scan: CleanScan, odometry: Pose) -> Pose:
        """Take a scan, and the odometry's pose at its stamp. Gives the robot's motion since the last scan."""
        if self._odometry is None:
            self._odometry = self.pose = odometry if is_sound(odometry) else ORIGIN
        odometry = odometry if is_sound(odometry) else self._odometry
        was_stalled = self.glitch is Glitch.STALL
        step, self.covariance, self.glitch = self._odometry.inverse().compose(odometry), None, None
        seconds, pose = abs(scan.stamp - self._stamp), self.pose.compose(step)
        if self._reference:
            preference = self._preference(_size(step), seconds, was_stalled)
            if not self._agrees(self._reference, scan, pose) or preference < _ORDINARY:
                pose = self._best_pose(self._reference, scan, odometry, step, preference)
                step = self.pose.inverse().compose(pose)
        self.pose, self._odometry = pose, odometry
        self._remember(scan, step, seconds)
        return step

    def _preference(self, size: float, seconds: float, was_stalled: bool) -> float:
        """For the odometry's step, by its size alone."""
        is_possible, has_stopped_dead = self._is_possible(size, seconds), _size(self._step) > _MOVING
        is_stalled = size < _AT_REST and (has_stopped_dead or 0 < self._stalled_for < _LONGEST_STALL)
        self._stalled_for = self._stalled_for + 1 if is_stalled else 0
        if is_stalled:
            return _STILL_STALLED if was_stalled else _STOPPED_DEAD
        if size < _AT_REST:
            self._before_the_glitch = None
        return _IMPOSSIBLE if not is_possible else _AFTER_A_GLITCH if self._before_the_glitch else _ORDINARY

    def _is_possible(self, size: float, seconds: float) -> bool:
        """By the steps so far, as the robot's limits may be unknown and a log's stamps uneven."""
        if math.isnan(self._period):
            return True
        scans = max(seconds / self._period, 1.0) + self._stalled_for
        from_rest = min(_ACCELERATION * seconds * seconds, _FROM_REST)  # `**` would raise an error on overflow
        return size < _TIMES_AS_LONG * self.longest * scans + _SLACK + from_rest

    def _agrees(self, reference: _View, scan: CleanScan, pose: Pose) -> bool:
        """Whether the scans agree about as well as they usually do."""
        share, usual = agreement(reference.scan, reference.pose, scan, pose), self._agreement
        self._agreement += 0.1 * (share - usual)
        return share > max(usual - _AGREEMENT_DROP, _LEAST_AGREEMENT)

    def _best_pose(self, reference: _View, scan: CleanScan, odometry: Pose, step: Pose, preference: float) -> Pose:
        assert self._odometry
        pair, by_odometry = ScanPair(reference.scan, reference.pose, scan), self.pose.compose(step)
        small, large = (_ODOMETRY_ERROR[0] + share * self.longest for share in (_ODOMETRY_ERROR[1], 0.5))
        own = pair.match(by_odometry, small, preference)
        candidates = [own, pair.match(self.pose.compose(self._step), large, _STEADY)]
        if self._before_the_glitch:
            caught_up = self._before_the_glitch.compose(odometry)
            if caught_up.distance(self.pose) < _LONGEST_STALL * self.longest and _size(step) > _AT_REST:
                candidates.append(pair.match(caught_up, small, _CAUGHT_UP))
        best = max(candidates, key=_merit)
        best = max([best, *pair.search(self.pose, self.longest, best)], key=_merit)
        if pair.contradicts(best):
            self.glitch, self._before_the_glitch = Glitch.UNEXPLAINED, None
            return by_odometry if preference > _AFTER_A_GLITCH else self.pose.compose(self._step)
        if best is own and own.support < pair.support(by_odometry) + max(preference, 0.0):
            self._before_the_glitch = self._before_the_glitch if self._stalled_for else None
            return by_odometry
        if preference > 0 and _size(step) > _AT_REST:  # a wrong turn is no reason to doubt the distance
            as_far = self.pose.compose(self.pose.inverse().compose(best.pose)._replace(x=step.x))
            best = best._replace(pose=as_far) if best.support < pair.support(as_far) + preference else best
        self._note_the_glitch(best, step, preference)
        return best.pose

    def _note_the_glitch(self, best: Candidate, step: Pose, preference: float) -> None:
        assert self._odometry
        self.covariance, is_notable = best.covariance, best.pose.separation(self.pose.compose(step)) > _NOTABLE
        if _size(step) < _AT_REST:
            self.glitch, self._stalled_for = Glitch.STALL, max(self._stalled_for, 1)
        elif is_notable:
            self.glitch = Glitch.SLIP if preference == _ORDINARY else Glitch.JUMP
        # The odometry may come back to its old frame: by catching up, or after a wild pose.
        may_come_back = self.glitch is Glitch.STALL or (self.glitch and not self._before_the_glitch)
        before = self._before_the_glitch or self.pose.compose(self._odometry.inverse())
        self._before_the_glitch = before if may_come_back else None

    def _remember(self, scan: CleanScan, step: Pose, seconds: float) -> None:
        """A robot at rest keeps its reference scan, so that even a slow motion shows in the end."""
        self._step, self._stamp = step, scan.stamp
        if (size := _size(step)) > _AT_REST:
            self.longest = max(_FORGETTING * self.longest, size)
        if seconds > 0:
            self._period = seconds if math.isnan(self._period) else self._period + 0.05 * (seconds - self._period)
        old = self._reference
        if not old or old.pose.separation(self.pose) > _MOVING or abs(scan.stamp - old.scan.stamp) > _OLDEST_REFERENCE:
            self._reference = _View(scan, self.pose)


def is_sound(odometry: Pose) -> bool:
    return all_finite(*odometry) and max(map(abs, odometry)) < _FARTHEST


def _size(step: Pose) -> float:
    return math.hypot(step.x, step.y) + abs(step.yaw) / 2


def _merit(candidate: Candidate) -> float:
    return candidate.support + candidate.preference
