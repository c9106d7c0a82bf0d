"""All that is known of the ground near the robot: by this scan, by earlier ones, and by the map."""

from __future__ import annotations

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.distance import push_outside, seen_from
from course_agv.perception.ground import SeenGround
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.obstacle_layer import ObstacleLayer
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

_SPACING = 0.03  # metres between remembered returns


class LocalMap:
    """Poses are in a frame that never jumps, such as `odom`."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.obstacle_layer = settings, ObstacleLayer(_SPACING)
        self._mapped: MappedObstacles | None = None
        self._by_the_map: np.ndarray | None = None  # worked out once a scan
        self.reset()

    def configure(self, settings: Settings, radius: float) -> None:
        """Obstacles further than `radius` from the robot are of no interest."""
        self._settings, self.obstacle_layer.memory.radius = settings, radius

    def use_map(self, mapped: MappedObstacles) -> None:
        self._mapped, self._by_the_map = mapped, None

    def allow_unknown(self, allowed: bool) -> None:
        if self._mapped:
            self._mapped.allow_unknown = allowed

    def reset(self) -> None:
        """Nothing has been seen."""
        self.obstacle_layer.reset()
        self.ground = SeenGround()
        self._by_the_map = None

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        self.obstacle_layer.observe(scan, pose)
        if self.obstacle_layer.scan is scan:
            self.ground.add(scan, pose, self._settings.safety.start_room)
            self._by_the_map = None

    def obstacles(self, pose: Pose, correction: Pose | None) -> tuple[np.ndarray, np.ndarray]:
        """Points (N, 2) in the robot's frame: of all that is static or forbidden, and those with every return.

        `correction` is where the frame of `pose` lies in the map. Without one the map is left out.
        """
        seen, memory = self.obstacle_layer, self.obstacle_layer.memory
        if self._by_the_map is None or correction is None:
            self._by_the_map = np.empty((0, 2))
            if self._mapped and correction:
                points = self._mapped.around(
                    correction.compose(pose), memory.radius, seen_from(correction.inverse(), memory.points)
                )
                self._by_the_map = seen_from(correction, points)
        every = np.concatenate((memory.points, seen.unclassified, seen.too_close, self._by_the_map, seen.returns))
        self._by_the_map = self._by_the_map if correction else None
        every = seen_from(pose, every)
        push_outside(every, self._settings.robot.footprint)
        return every[: len(every) - len(seen.returns)], every
