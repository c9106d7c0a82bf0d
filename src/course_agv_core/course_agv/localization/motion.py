"""The odometry motion model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Pose, wrap


class OdometryMotion(NamedTuple):
    """The reported motion plus noise, applied in each particle's own frame.

    So reversing and stepping sideways need no special case. Variance grows in step with the motion,
    which makes many small updates spread the cloud as much as one large one.
    """

    move_noise: float
    turn_noise: float

    def sample(self, poses: np.ndarray, motion: Pose, rng: np.random.Generator) -> np.ndarray:
        amount = math.sqrt(math.hypot(motion.x, motion.y) + abs(motion.yaw))
        spread = amount * np.array((self.move_noise, self.move_noise, self.turn_noise))
        ahead, aside, turn = (motion + spread * rng.standard_normal(poses.shape)).T
        cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
        x, y = poses[:, 0] + cos * ahead - sin * aside, poses[:, 1] + sin * ahead + cos * aside
        return np.column_stack((x, y, wrap(poses[:, 2] + turn)))
