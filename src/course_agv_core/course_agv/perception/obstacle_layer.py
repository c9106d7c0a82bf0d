"""What the laser shows: static obstacles, which are remembered, and dynamic ones, which are tracked."""

from __future__ import annotations

from typing import Callable

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.distance import seen_from
from course_agv.perception.memory import ObstacleMemory
from course_agv.perception.scan import CleanScan
from course_agv.perception.sight import reach_beyond
from course_agv.perception.too_close import Vanished, unexplained
from course_agv.perception.tracker import Tracker


class ObstacleLayer:
    """Points are (N, 2), in the fixed frame of the poses. `spacing` and `radius` are the memory's."""

    def __init__(self, spacing: float, radius: float = np.inf) -> None:
        self.memory = ObstacleMemory(spacing, radius)
        self.reset()

    def reset(self) -> None:
        self.memory.forget()
        self.tracker = Tracker()
        self.scan: CleanScan | None = None  # the newest
        self.returns = np.empty((0, 2))  # all of its returns, of dynamic obstacles too
        self.unclassified = np.empty((0, 2))  # those that are not yet known to be static or dynamic
        self.too_close = np.empty((0, 2))  # where things may be that are nearer than the laser can measure
        self._placed, self._vanished = self.too_close, Vanished()

    def observe(
        self, scan: CleanScan, pose: Pose, worth_keeping: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        if self.scan and scan.stamp <= self.scan.stamp:
            return  # a laser that repeats itself is a stopped one
        returns = seen_from(pose.inverse(), scan.returns)
        if worth_keeping:
            returns = returns.compress(worth_keeping(returns), axis=0)
        static, not_static, unclassified = returns, returns[:0], returns[:0]
        if classes := self.tracker.update(scan, pose, returns):
            is_not_static = classes[0] | classes[1]
            static, not_static, unclassified = (
                returns.compress(which, axis=0) for which in (~is_not_static, is_not_static, classes[1])
            )
        self.memory.update(scan, pose, static)
        self.too_close = self._placed = unexplained(scan, pose, self._placed, self.memory.points)
        if not scan.tells_too_close:
            self.too_close = np.vstack((self._placed, self._vanished.places(scan, pose, returns, not_static)))
        self.scan, self.returns, self.unclassified = scan, returns, unclassified

    def forget_in_view(self, pose: Pose, radius: float = np.inf) -> None:
        """Drop the old returns that the laser could find again from here. What is behind it is kept."""
        if self.scan:
            memory, laser = self.memory, pose.compose(self.scan.mount)
            in_view = ~np.isnan(reach_beyond(self.scan, pose, memory.points, np.inf))
            in_range = memory.within(laser, radius) & ~memory.within(laser, 2 * self.scan.range_min)
            memory.keep(~(in_view & in_range) | (memory.seen_at >= self.scan.stamp))
