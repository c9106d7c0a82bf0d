"""How far rollouts are from the path, and from its end."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, in_place, single

_SAMPLES = 8  # poses of each rollout that are compared with the path
_STEER_AHEAD = 4  # path points between a pose and the one that it should face


@compiled
def compare_with_path(poses: np.ndarray, path: np.ndarray, near: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `to_go`, `off_path` and `facing` of `Rollouts`.

    Each rollout's place on the path only moves forwards, so it cannot jump to a stretch behind a wall.
    """
    _, steps, count = poses.shape
    last = len(path) - 1
    spacing = single(max(math.hypot(path[1, 0] - path[0, 0], path[1, 1] - path[0, 1]), 1e-6))
    points, directions = np.empty((last + 1, 2), np.float32), np.empty((last, 2), np.float32)
    for axis in range(2):
        points[0, axis] = path[0, axis]
        for i in range(last):
            points[i + 1, axis] = path[i + 1, axis]
            directions[i, axis] = (points[i + 1, axis] - points[i, axis]) / spacing
    samples = min(_SAMPLES, steps)
    errors = np.empty((3, samples, count), np.float32)
    to_go, off_path, facing = errors[0], errors[1], errors[2]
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
    return to_go, off_path, facing


@in_place
def _from_segment(x: float, y: float, points: np.ndarray, directions: np.ndarray, i: int) -> tuple[float, float]:
    """Metres along and beside the path, from its point i."""
    dx, dy = x - points[i, 0], y - points[i, 1]
    return dx * directions[i, 0] + dy * directions[i, 1], dy * directions[i, 0] - dx * directions[i, 1]
