"""The odometry motion model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.arcs import shortest_turn
from course_agv.compiled import compiled
from course_agv.geometry import Pose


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
        return _moved(poses, spread * rng.standard_normal(poses.shape) + motion)


@compiled
def _moved(poses: np.ndarray, motions: np.ndarray) -> np.ndarray:
    """Each pose by its own motion."""
    after = np.empty_like(motions)
    for i in range(len(poses)):
        ahead, aside, turn = motions[i, 0], motions[i, 1], motions[i, 2]
        cos, sin = math.cos(poses[i, 2]), math.sin(poses[i, 2])
        after[i, 0], after[i, 1] = poses[i, 0] + cos * ahead - sin * aside, poses[i, 1] + sin * ahead + cos * aside
        after[i, 2] = shortest_turn(0.0, poses[i, 2] + turn)
    return after
