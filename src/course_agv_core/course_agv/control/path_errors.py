"""How far rollouts are from the path, and from its end."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, in_place, single

_SAMPLES = 8  # poses of each rollout that are compared with the path
_STEER_AHEAD = 4  # path points between a pose and the one that it should face


class PathErrors(NamedTuple):
    """Each is (S, K): at S of the steps, for K rollouts."""

    to_go: np.ndarray  # metres to the local goal, by way of the path
    off_path: np.ndarray  # metres from the path
    facing: np.ndarray  # cosine of the angle between the heading and the path ahead


@compiled
def compare_with_path(poses: np.ndarray, path: np.ndarray, near: float) -> PathErrors:
    """Each rollout's place on the path only moves forwards, so it cannot jump to a stretch behind a wall."""
    _, steps, count = poses.shape
    last = len(path) - 1
    spacing = single(max(math.hypot(path[1, 0] - path[0, 0], path[1, 1] - path[0, 1]), 1e-6))
    points = path.astype(np.float32)
    directions = (points[1:] - points[:-1]) / spacing
    samples = min(_SAMPLES, steps)
    to_go, off_path, facing = np.empty((3, samples, count), np.float32)
    places = np.zeros(count, np.int64)
    for sample in range(samples):
        step = (sample + 1) * steps // samples - 1
        for k in range(count):
            x, y, i = poses[0, step, k], poses[1, step, k], places[k]
            along, aside = _from_segment(x, y, points, directions, at(i))
            while along >= spacing and i < last - 1:
                i += 1
                along, aside = _from_segment(x, y, points, directions, at(i))
            places[k], off_path[sample, k] = i, abs(aside)
            to_go[sample, k] = math.sqrt((single(last - i) * spacing - along) ** 2 + aside * aside)
            aim = at(min(i + _STEER_AHEAD, last))
            dx, dy = points[aim, 0] - x, points[aim, 1] - y
            # The direction to a point means little from right beside it, so there the angle fades out.
            distance, ahead = math.sqrt(dx * dx + dy * dy), dx * poses[2, step, k] + dy * poses[3, step, k]
            facing[sample, k] = single(1) - (distance - ahead) / max(distance, single(near))
    return PathErrors(to_go, off_path, facing)


@in_place
def _from_segment(x: float, y: float, points: np.ndarray, directions: np.ndarray, i: int) -> tuple[float, float]:
    """Metres along and beside the path, from its point i."""
    dx, dy = x - points[i, 0], y - points[i, 1]
    return dx * directions[i, 0] + dy * directions[i, 1], dy * directions[i, 0] - dx * directions[i, 1]
