"""How far rollouts are from the path, and from its end."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled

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
    spacing = max(math.hypot(path[1, 0] - path[0, 0], path[1, 1] - path[0, 1]), 1e-6)
    samples = min(_SAMPLES, steps)
    to_go, off_path, facing = np.empty((3, samples, count), np.float32)
    places = np.zeros(count, np.int64)
    for sample in range(samples):
        step = (sample + 1) * steps // samples - 1
        for k in range(count):
            x, y, i = poses[0, step, k], poses[1, step, k], places[k]
            while True:
                along_x, along_y = (
                    (path[i + 1, 0] - path[i, 0]) / spacing,
                    (path[i + 1, 1] - path[i, 1]) / spacing,
                )
                along = (x - path[i, 0]) * along_x + (y - path[i, 1]) * along_y
                if along < spacing or i == last - 1:
                    break
                i += 1
            places[k] = i
            off = abs((y - path[i, 1]) * along_x - (x - path[i, 0]) * along_y)
            off_path[sample, k] = off
            to_go[sample, k] = math.sqrt(((last - i) * spacing - along) ** 2 + off * off)
            aim = min(i + _STEER_AHEAD, last)
            dx, dy = path[aim, 0] - x, path[aim, 1] - y
            # The direction to a point means little from right beside it, so there the angle fades out.
            distance = math.sqrt(dx * dx + dy * dy)
            facing[sample, k] = 1 - (distance - dx * poses[2, step, k] - dy * poses[3, step, k]) / max(distance, near)
    return PathErrors(to_go, off_path, facing)
