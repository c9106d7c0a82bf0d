"""SLAM on a robot that is driving: a localizer that also gives the map."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path

import numpy as np

from course_agv.geometry import ORIGIN, Pose
from course_agv.maps.grid import Grid
from course_agv.maps.writer import export_map, refuse_taken
from course_agv.perception.merging import ScanMerger
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings
from course_agv.slam.drawing import Drawing
from course_agv.slam.earlier_map import load_earlier_map
from course_agv.slam.graph_file import graph_file_of, write_graph
from course_agv.slam.joining import Joiner
from course_agv.slam.key_frames import KeyFrames, Placed
from course_agv.slam.mapper import Mapper
from course_agv.slam.quality import Quality, quality_of

_MAP_EVERY = 1.0  # seconds


class Slam:
    """`correction` is where the odometry's frame lies in the map. Drive by it only while `trusted`.

    With `start`, the robot's first pose is called that in `correction` and `grid`. Without it, they have the
    coordinates of the saved map: those of `slam.map`, or else with the first pose as the origin. Raises InputError.
    """

    def __init__(self, settings: Settings, start: Pose | None = None, rng: np.random.Generator | None = None) -> None:
        self._settings, self._start, self._rng = settings, start, rng or np.random.default_rng(0)
        self.restart()

    def restart(self) -> None:
        """With an empty map, or with `slam.map` as it is on disk."""
        options = self._settings.slam
        self.earlier = earlier = load_earlier_map(Path(options.map)) if options.map else None
        self.joiner = earlier and Joiner(earlier.grid, self._settings, self._rng)  # until the robot is found in that
        self.mapper = Mapper(options, earlier.frames if earlier else KeyFrames())
        self._merger, self._frame = ScanMerger(len(self._settings.lasers)), self._start or ORIGIN
        self.drawing, self._drawn_at = Drawing(self.mapper, options), -math.inf
        self.correction = self._frame

    def observe(self, scan: CleanScan, odometry: Pose) -> None:
        if merged := self._merger.add(scan, odometry):
            self.place_scan(*merged)
            if not self.mapper.odometry.has_jumped:  # a wild pose is gone again before the next scan
                self.correction = self._frame.compose(self.mapper.tracker.pose).compose(merged[1].inverse())

    def place_scan(self, scan: CleanScan, odometry: Pose) -> Placed:
        """Of all lasers together."""
        mapper = self.mapper
        placed = mapper.observe(scan, odometry)
        self.drawing.add(scan, placed)
        if self.earlier and self.joiner and (link := self.joiner.link(scan, mapper)):
            mapper.join(link, scan)
            self.drawing.draw_on(self.earlier.grid)
            if self._start:
                self._frame = self._start.compose(mapper.frames.pose(mapper.frames.earlier).inverse())
            self.joiner, self._drawn_at = None, -math.inf
        return placed

    def take_map_turn(self, now: float) -> bool:
        """Whether to draw the map now: true once a second."""
        is_due = self.has_scans and abs(now - self._drawn_at) >= _MAP_EVERY
        self._drawn_at = now if is_due else self._drawn_at
        return is_due

    def grid(self) -> Grid:
        if self.earlier and self.joiner and not self._start:
            return self.earlier.grid
        grid = self.drawing.grid()
        return dataclasses.replace(grid, origin=self._frame.compose(grid.origin))

    def graph(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For display, in the frame of `grid`: the key frames' places, and the ends of all edges and of the loops."""
        mapper, place = self.mapper, self._frame.to_parent
        nodes = mapper.frames.graph.poses[:, :2]
        return place(nodes), place(mapper.edge_ends(slice(None))), place(mapper.edge_ends(mapper.loops))

    def quality(self) -> Quality:
        quality = quality_of(self.mapper, self._frame)
        if self.earlier and self.joiner:
            quality.warnings.insert(0, f"the robot was not found in {self.earlier.file}, so this map is a new one")
        return quality

    def save(self, file: Path, overwrite: bool = False) -> None:
        """The map, and the pose graph beside it. Raises InputError."""
        if not overwrite:
            refuse_taken(file, graph_file_of(file))
        export_map(self.drawing.grid(), file, overwrite)
        if self.has_scans:
            write_graph(self.mapper.frames, graph_file_of(file), overwrite)

    @property
    def has_scans(self) -> bool:
        return len(self.mapper.frames) > self.mapper.frames.earlier

    @property
    def trusted(self) -> bool:
        return self.has_scans and bool(self._start or not self.joiner)
