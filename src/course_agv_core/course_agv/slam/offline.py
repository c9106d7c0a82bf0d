"""SLAM on a recorded drive."""

from __future__ import annotations

from typing import Callable, Iterable, NamedTuple

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.slam.live import Slam

_PRECISION = 1e-3  # metres and radians


class Survey(NamedTuple):
    grid: Grid
    trajectory: np.ndarray  # a row for every scan: its stamp, and the robot's x, y and yaw then
    loops: np.ndarray  # (N, 2, 2): the places that each loop closure joins
    key_frames: int


def survey(scans: Iterable[tuple[Scan, Callable[[float], Pose]]], settings: Settings) -> Survey:
    """Each scan comes with what gives the odometry's pose at any time of its sweep. Raises InputError."""
    slam, cleaner = Slam(settings), ScanCleaner(settings.robot.footprint)
    mapper, rows = slam.mapper, []
    tied: list[tuple[int, Pose]] = []  # after each scan that was of use: a key frame, and the odometry's frame in it
    for scan, odometry_at in scans:
        if cleaned := cleaner.clean(scan, odometry_at):
            placed = mapper.observe(*cleaned)
            slam.drawing.add(cleaned[0], placed)
            tied.append((placed.key, placed.offset.compose(cleaned[1].inverse())))
        rows.append((scan.stamp, odometry_at(scan.stamp), max(len(tied) - 1, 0)))
    if not tied:
        raise InputError("none of its scans has a range that is of use")

    mapper.frames.graph.optimize(_PRECISION)
    keys = [mapper.frames.pose(key) for key in range(len(mapper.frames))]
    corrections = [keys[key].compose(odometry_frame) for key, odometry_frame in tied]
    trajectory = np.array([(stamp, *corrections[last].compose(odometry)) for stamp, odometry, last in rows])
    for _ in range(1 + (scan.range_max <= settings.slam.range)):  # a short laser's blanks need the walls first
        slam.drawing.draw_anew()
    return Survey(slam.drawing.grid(), trajectory, mapper.edge_ends(mapper.loops), len(keys))
