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
    slide: float = 1.0  # for the error in position, a radian of turning counts as so many metres

    def sample(self, poses: np.ndarray, motion: Pose, rng: np.random.Generator) -> np.ndarray:
        metres, radians = math.hypot(motion.x, motion.y), abs(motion.yaw)
        in_position = self.move_noise * math.sqrt(metres + self.slide * radians)
        spread = np.array((in_position, in_position, self.turn_noise * math.sqrt(metres + radians)))
        ahead, aside, turn = (motion + spread * rng.standard_normal(poses.shape)).T
        cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
        x, y = poses[:, 0] + cos * ahead - sin * aside, poses[:, 1] + sin * ahead + cos * aside
        return np.column_stack((x, y, wrap(poses[:, 2] + turn)))
