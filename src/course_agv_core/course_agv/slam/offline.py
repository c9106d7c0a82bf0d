"""SLAM on a recorded drive."""

from __future__ import annotations

from typing import Iterable, NamedTuple

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Pose, wrap
from course_agv.localization.odometry_check import Glitch
from course_agv.maps.grid import Grid
from course_agv.perception.logged import Logged, cleaned_log
from course_agv.settings import Settings
from course_agv.slam.drift import BELIEVED
from course_agv.slam.key_frames import KeyFrames, Placed
from course_agv.slam.live import Slam
from course_agv.slam.quality import Quality

_PRECISION = 1e-3  # metres and radians


class Survey(NamedTuple):
    grid: Grid
    trajectory: np.ndarray  # a row for every scan: its stamp, and the robot's x, y and yaw then
    odometry: np.ndarray  # the places (N, 2) by raw odometry, from the same first pose
    loops: np.ndarray  # (N, 2, 2): the places that each loop closure joins
    rejected_loops: np.ndarray  # the same, for those that were found and not believed
    glitches: dict[int, Glitch]  # of the odometry, by the trajectory's row
    frames: KeyFrames
    quality: Quality

    @property
    def key_frames(self) -> int:
        return len(self.frames)


def survey(scans: Iterable[Logged], settings: Settings, slam: Slam | None = None) -> Survey:
    """`slam`, if it is given, has had no scan yet. Raises InputError."""
    slam = slam or Slam(settings)
    mapper, glitches = slam.mapper, {}
    rows: list[tuple[float, Pose, int, Pose]] = []
    placed, sees_far = Placed(mapper.frames.earlier, ORIGIN), True
    for stamp, odometry, cleaned, since in cleaned_log(scans, settings):
        if cleaned:
            placed, sees_far = slam.place_scan(*cleaned), cleaned[0].range_max > settings.slam.range
            if mapper.odometry.glitch:
                glitches[len(rows)] = mapper.odometry.glitch
        rows.append((stamp, odometry, placed.key, placed.offset if since is ORIGIN else placed.offset.compose(since)))
    if not slam.has_scans:
        raise InputError("none of its scans has a usable range")
    if slam.earlier and slam.joiner:
        raise InputError(f"the robot was not found in {slam.earlier.file}; give its first pose with --initial")

    graph = mapper.frames.graph
    graph.optimize(_PRECISION)
    stamps, raw, keys, offsets = map(np.array, zip(*rows))
    poses = _composed(graph.poses[keys], offsets)
    for _ in range(1 if sees_far else 2):  # a short laser's blanks need the walls first
        slam.drawing.draw_anew()
    to_the_map, weights = Pose(*poses[0]).compose(Pose(*raw[0]).inverse()), graph.weights()
    believed = [number for number in mapper.loops if weights[number] > BELIEVED]
    rejected = np.vstack((mapper.edge_ends(sorted(set(mapper.loops) - set(believed))), mapper.unconfirmed_ends()))
    return Survey(
        slam.drawing.grid(),
        np.column_stack((stamps, poses)),
        to_the_map.to_parent(raw[:, :2]),
        mapper.edge_ends(believed),
        rejected,
        glitches,
        mapper.frames,
        slam.quality(),
    )


def _composed(parents: np.ndarray, children: np.ndarray) -> np.ndarray:
    """`Pose.compose`, row by row."""
    places = (children[:, :2] @ (1, 1j)) * np.exp(1j * parents[:, 2]) + parents[:, :2] @ (1, 1j)
    return np.column_stack((places.real, places.imag, wrap(parents[:, 2] + children[:, 2])))
