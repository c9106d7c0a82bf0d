"""From a cloud of particles to one pose: the mean of its heaviest cluster, never the point between two."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from course_agv.arcs import shortest_turn
from course_agv.compiled import compiled
from course_agv.geometry import Pose

_SECTORS = 24
_BIN = np.array((0.25, 0.25, math.tau / _SECTORS))
_SIDE = 1 << 24  # bins along x or y, after which they wrap round
_NO_WEIGHT = 1e-3  # of the heaviest particle's
_SURE, _TIGHT = 0.95, (0.35, 0.3)  # of a converged cluster: its weight, and its spread in metres and radians


class Estimate(NamedTuple):
    pose: Pose
    covariance: np.ndarray  # (3, 3) of x, y and yaw
    weight: float  # the share of belief that is in this cluster

    @property
    def spread(self) -> float:
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])

    @property
    def converged(self) -> bool:
        return self.weight >= _SURE and self.spread < _TIGHT[0] and self.covariance[2, 2] < _TIGHT[1] ** 2


@compiled
def occupied_bins(poses: np.ndarray) -> tuple[np.ndarray, int, np.ndarray]:
    """Each pose's bin number, the number of bins, and their whole-number coordinates."""
    numbers, members, bins = {0: 0}, np.empty(len(poses), np.int64), np.empty((len(poses), 3))
    numbers.clear()
    for i in range(len(poses)):
        x, y = int(math.floor(poses[i, 0] / _BIN[0])) % _SIDE, int(math.floor(poses[i, 1] / _BIN[1])) % _SIDE
        sector = int(math.floor(poses[i, 2] / _BIN[2])) % _SECTORS
        members[i] = number = numbers.setdefault((x * _SIDE + y) * _SECTORS + sector, len(numbers))
        bins[number, 0], bins[number, 1], bins[number, 2] = x, y, sector
    return members, len(numbers), bins[: len(numbers)]


def heaviest_cluster(poses: np.ndarray, weights: np.ndarray) -> Estimate:
    # Particles of no weight would only build bridges between clusters.
    alive = weights > _NO_WEIGHT * weights.max()
    poses, weights = poses.compress(alive, axis=0), weights[alive] / weights[alive].sum()
    members, count, bins = occupied_bins(poses)
    neighbours = cKDTree(bins, boxsize=(_SIDE, _SIDE, _SECTORS)).query_pairs(1.0, p=np.inf, output_type="ndarray")
    labels = _components(count, neighbours)[members]
    totals = np.bincount(labels, weights)
    inside = labels == totals.argmax()
    poses, weights = poses.compress(inside, axis=0), weights[inside] / totals.max()

    mean = mean_of(poses, weights)
    return Estimate(mean, spread_about(mean, poses, weights), float(totals.max()))


@compiled
def mean_of(poses: np.ndarray, weights: np.ndarray) -> Pose:
    x = y = cos = sin = 0.0
    for i in range(len(poses)):
        x, y = x + weights[i] * poses[i, 0], y + weights[i] * poses[i, 1]
        cos, sin = cos + weights[i] * math.cos(poses[i, 2]), sin + weights[i] * math.sin(poses[i, 2])
    return Pose(x, y, math.atan2(sin, cos))


@compiled
def spread_about(centre: Pose, poses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The covariance (3, 3) of x, y and yaw."""
    covariance = np.zeros((3, 3))
    for i in range(len(poses)):
        errors = poses[i, 0] - centre.x, poses[i, 1] - centre.y, shortest_turn(centre.yaw, poses[i, 2])
        for row in range(3):
            for column in range(3):
                covariance[row, column] += weights[i] * errors[row] * errors[column]
    return covariance


@compiled
def _components(count: int, pairs: np.ndarray) -> np.ndarray:
    """The lowest number that each of `count` things is joined to, through any chain of pairs."""
    labels, changed = np.arange(count), True
    while changed:
        changed = False
        for one, other in pairs:
            if labels[one] != labels[other]:
                labels[one] = labels[other] = min(labels[one], labels[other])
                changed = True
    return labels
