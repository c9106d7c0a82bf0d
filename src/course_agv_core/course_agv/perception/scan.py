"""One sweep of a planar laser."""

from __future__ import annotations

import dataclasses
from functools import lru_cache

import numpy as np

from course_agv.geometry import ORIGIN, Pose


@dataclasses.dataclass(frozen=True, eq=False)
class Scan:
    """Beam i points at `angle_min + i · angle_step` from `mount`, the laser's pose on the robot.

    A laser that hangs upside down has both angles negated.
    """

    stamp: float
    ranges: np.ndarray
    angle_min: float
    angle_step: float
    range_min: float
    range_max: float
    mount: Pose = ORIGIN

    @property
    def directions(self) -> np.ndarray:
        """Unit vectors (N, 2) of the beams, in the robot's frame."""
        return _directions(self.mount.yaw + self.angle_min, self.angle_step, len(self.ranges))

    def cleaned(self, half_size: tuple[float, float] = (0.0, 0.0)) -> Scan:
        """With +inf for a beam that met nothing, and NaN for one that tells nothing.

        NaN, 0, -inf and returns from within the robot's own rectangle tell nothing.
        """
        ranges = np.array(self.ranges, float)
        ranges[~(ranges >= max(self.range_min, 1e-3))] = np.nan
        ranges[ranges >= self.range_max] = np.inf
        ends = np.abs(self.directions * np.minimum(ranges, self.range_max)[:, None] + self.mount[:2])
        ranges[(ends[:, 0] <= half_size[0]) & (ends[:, 1] <= half_size[1])] = np.nan
        return dataclasses.replace(self, ranges=ranges)

    def points(self) -> np.ndarray:
        """The returns (M, 2) of a cleaned scan, in the robot's frame and in beam order."""
        hit = np.isfinite(self.ranges)
        return self.directions[hit] * self.ranges[hit, None] + self.mount[:2]


@lru_cache(maxsize=4)
def _directions(first: float, step: float, count: int) -> np.ndarray:
    angles = first + step * np.arange(count)
    return np.column_stack((np.cos(angles), np.sin(angles)))
