"""A drive's raw odometry and laser ranges, for work on them outside the simulator."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from course_agv.files import atomic
from course_agv.geometry import Pose
from course_agv.perception.scan import Scan

_POSES = "t", "odom_x", "odom_y", "odom_yaw", "true_x", "true_y", "true_yaw"


class SensorLog:
    """A row for each scan of the first laser."""

    def __init__(self) -> None:
        self._rows: list[np.ndarray] = []
        self._angles = np.empty(0)

    def add(self, scan: Scan, odometry: Pose, truth: Pose) -> None:
        if scan.laser == 1:
            self._angles = scan.angles
            self._rows.append(np.concatenate(([scan.stamp], odometry, truth, scan.ranges)))

    def save(self, file: Path) -> None:
        """Each range's column is named by its beam's angle in radians."""
        header = ",".join((*_POSES, *(f"range_{angle:.6f}" for angle in self._angles)))
        formats = ["%.6f"] * len(_POSES) + ["%.4f"] * len(self._angles)
        with atomic(file) as scratch:
            np.savetxt(scratch, np.reshape(self._rows, (-1, len(formats))), formats, ",", header=header, comments="")
