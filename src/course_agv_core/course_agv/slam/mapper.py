"""Graph SLAM: making a map while finding the robot's place in it (Grisetti, Kümmerle, Stachniss and Burgard, 2010).

The map is a graph of key frames, which are scans with their poses. Each scan is matched against the few key frames
round the robot. That is exact from one metre to the next, but small errors add up. When the robot comes back to a place
that it knows, the loop is closed, and the optimizer spreads the error over the whole way round.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.geometry import ORIGIN, Pose
from course_agv.perception.scan import CleanScan
from course_agv.settings.localization import SlamSettings
from course_agv.slam.key_frames import KeyFrames, Link, cost_of_turning
from course_agv.slam.loops import LoopCloser
from course_agv.slam.surfaces import returns_of
from course_agv.slam.tracking import LEAST_RETURNS, Tracker


class Placed(NamedTuple):
    """A pose as seen from a key frame. It moves with that frame when a loop is closed."""

    key: int
    offset: Pose


class Mapper:
    """The map's frame is the robot's at the first scan. `loops` has the numbers of the edges that closed one."""

    def __init__(self, options: SlamSettings) -> None:
        self.frames, self.tracker, self._options = KeyFrames(), Tracker(), options
        self.loops: list[int] = []
        self._closer, self._odometry = LoopCloser(self.frames), ORIGIN

    def observe(self, scan: CleanScan, odometry: Pose) -> Placed:
        """`odometry` is the robot's pose at the scan's stamp, in a frame that drifts but never jumps."""
        frames, tracker, returns = self.frames, self.tracker, returns_of(scan)
        motion, self._odometry = self._odometry.inverse().compose(odometry), odometry
        if not len(frames):
            self._anchor_at(frames.add(scan, ORIGIN), scan)
            return Placed(0, ORIGIN)

        tracker.follow(motion, returns, self._local_map)
        nearest, distances = frames.nearest(self._local, tracker.pose, cost_of_turning(scan))
        if self._is_new_view(distances[0], returns):
            self._add_key_frame(scan)
        elif nearest[0] != self._anchor:
            self._anchor_at(int(nearest[0]), scan)
        return Placed(self._anchor, self._from_anchor.compose(tracker.pose))

    def _add_key_frame(self, scan: CleanScan) -> None:
        frames, tracker = self.frames, self.tracker
        new = frames.add(scan, tracker.pose)
        frames.link(Link(self._anchor, new, tracker.pose, tracker.information), may_be_false=False)
        neighbours = frames.matches(new, frames.around(self._anchor) - {new, self._anchor})
        closures = self._closer.closures(new) if self._options.close_loops else []
        for link in neighbours:
            frames.link(link)
        closing = [frames.link(link) for link in closures]
        self.loops += closing
        if any(frames.strain(link) > _STRAINED for link in neighbours + closures):
            frames.graph.optimize(_GOOD_FOR_NOW, closing)
        tracker.start_at(frames.pose(new))
        self._anchor_at(new, scan)

    def _is_new_view(self, distance: float, returns: np.ndarray) -> bool:
        """A place that is mapped gets no more key frames. So the graph grows with the area, and not with the time."""
        sees_much_new = len(returns) >= LEAST_RETURNS and self.tracker.fit < _WELL_KNOWN
        return distance > self._options.key_distance * (_SOONER if sees_much_new else 1.0)

    def _anchor_at(self, key: int, scan: CleanScan) -> None:
        """The local map is made of the key frames that are near this one, both in the graph and in space."""
        frames = self.frames
        self._anchor, self._from_anchor = key, frames.pose(key).inverse()
        self._local = frames.nearest(frames.around(key), self.tracker.pose, cost_of_turning(scan))[0][:_LOCAL_FRAMES]
        self._local_map = frames.surfaces(self._local)

    @property
    def correction(self) -> Pose:
        """Where the odometry's frame lies in the map."""
        return self.tracker.pose.compose(self._odometry.inverse())

    def pose_of(self, placed: Placed) -> Pose:
        return self.frames.pose(placed.key).compose(placed.offset)

    def edge_ends(self, numbers: list[int] | slice) -> np.ndarray:
        """The places (N, 2, 2) that these edges join."""
        graph = self.frames.graph
        return np.stack([graph.poses[graph.edges[end][numbers], :2] for end in ("source", "target")], axis=1)


_LOCAL_FRAMES = 12
_WELL_KNOWN = 0.8  # share of a scan's returns that lie on the local map's walls
_SOONER = 0.3  # of slam.key_distance, after which a scan that is less well known becomes a key frame
_STRAINED = 0.08  # metres by which a new edge may disagree with the poses before the graph is optimized
_GOOD_FOR_NOW = 0.05  # metres of the optimizer's last step; the error that is left is far smaller
