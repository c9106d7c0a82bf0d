"""All that the laser tells of the world: what stands, and what moves."""

from __future__ import annotations

from typing import Callable

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.memory import ObstacleMemory
from course_agv.perception.scan import Scan
from course_agv.perception.tracker import Tracker


class Surroundings:
    """Points are (N, 2), in the fixed frame of the poses. `spacing` and `radius` are the memory's."""

    def __init__(self, spacing: float, radius: float = np.inf) -> None:
        self.memory = ObstacleMemory(spacing, radius)
        self.reset()

    def reset(self) -> None:
        self.memory.forget()
        self.tracker = Tracker()
        self.scan: Scan | None = None  # the newest, cleaned
        self.returns = np.empty((0, 2))  # all of its returns, of moving things too
        self.in_doubt = np.empty((0, 2))  # those that are not yet known to stand or to move

    def observe(
        self,
        scan: Scan,
        pose: Pose,
        half_size: tuple[float, float],
        worth_keeping: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        """`pose` is where the robot, whose rectangle has this `half_size`, was at the scan's stamp."""
        scan = scan.cleaned(half_size)
        if np.isnan(scan.ranges).all() or (self.scan and scan.stamp <= self.scan.stamp):
            return  # a blind laser, or one that repeats itself, is a stopped one
        returns = pose.to_parent(scan.points())
        if worth_keeping:
            returns = returns[worth_keeping(returns)]
        moving, in_doubt = self.tracker.update(scan, pose, returns)
        self.memory.update(scan, pose, returns[~(moving | in_doubt)])
        self.scan, self.returns, self.in_doubt = scan, returns, returns[in_doubt]

    def forget_in_view(self, pose: Pose, radius: float = np.inf) -> None:
        """Drop the old returns that the laser could find again from here. What is behind it is kept."""
        if self.scan:
            x, y = pose.compose(self.scan.mount).to_child(self.memory.points).T
            step = self.scan.angle_step
            turn = (np.arctan2(y, x) - self.scan.angle_min) * np.sign(step) % (2 * np.pi)
            out_of_view = (turn > abs(step) * len(self.scan.ranges)) | (np.hypot(x, y) > radius)
            self.memory.keep(out_of_view | (self.memory.seen_at >= self.scan.stamp))
