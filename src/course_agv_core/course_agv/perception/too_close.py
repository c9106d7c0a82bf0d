"""Things inside range_min, which may be anywhere along their beams. Such beams should read -inf (REP 117)."""

from __future__ import annotations

import numpy as np

from course_agv.footprint import Footprint
from course_agv.geometry import Pose
from course_agv.perception.distance import near_any
from course_agv.perception.scan import CleanScan, Scan

_ROOM = 0.04  # metres from the outline at which it is taken to be: just enough to turn a little, and so tell what it is
_TELLING_TURN = 0.07  # radians, and no less than three beams
_BESIDE = 0.06  # metres between a beam and a known obstacle that explains it
_SAMPLES = 50  # along a beam
_ONE_SCAN = 0.2  # metres that a thing may move from one scan to the next
_ALONG_A_BEAM = np.array((0.3, 0.6, 0.9))  # shares of range_min
_NO_POINTS = np.empty((0, 2))


class TooClose:
    """Tells obstacles from the robot's own body: a row of such beams that stays put as the robot moves is that."""

    def __init__(self, footprint: Footprint) -> None:
        self._footprint = footprint
        # By each row's first and last beam: the robot's pose when it appeared, or None for the robot's own body.
        self._rows: dict[tuple[int, int], Pose | None] = {}

    def obstacles(self, scan: Scan, too_close: np.ndarray, pose: Pose) -> np.ndarray:
        """A place (K, 2) in the robot's frame for each beam that is `too_close` because of an obstacle."""
        if not too_close.any():
            self._rows = {}
            return _NO_POINTS
        edges = np.flatnonzero(np.diff(too_close, prepend=False, append=False)).reshape(-1, 2).tolist()
        before, self._rows, outside = self._rows, {}, too_close.copy()
        for first, end in edges:
            same = (row for row in before if abs(row[0] - first) <= 1 and abs(row[1] - end) <= 1)
            row = next(same, (first, end))
            since = before.get(row, pose)
            if since is None or _tells(scan, since.inverse().compose(pose)):
                since, outside[first:end] = None, False
            self._rows[row] = since
        return self._places(scan, outside)

    def _places(self, scan: Scan, beams: np.ndarray) -> np.ndarray:
        along = scan.directions[beams, None] * np.linspace(0, scan.range_min, _SAMPLES)[:, None] + scan.mount[:2]
        gaps = self._footprint.gaps(along.reshape(-1, 2)).reshape(-1, _SAMPLES)
        chosen = np.minimum((gaps < _ROOM).sum(axis=1), _SAMPLES - 1)
        return along[np.arange(len(along)), chosen][gaps[:, -1] > 0]


def _tells(scan: Scan, motion: Pose) -> bool:
    """Whether an obstacle would have shifted in the scan after this motion."""
    return (
        abs(motion.yaw) > max(_TELLING_TURN, 3 * abs(scan.angle_step)) or motion.distance(Pose()) > 2 * scan.range_min
    )


class Vanished:
    """For a laser that does not tell "too close": moving things that were last seen just beyond range_min."""

    def __init__(self) -> None:
        self._moving = self._places = _NO_POINTS

    def places(self, scan: CleanScan, pose: Pose, returns: np.ndarray, moving: np.ndarray) -> np.ndarray:
        """Where they may be (K, 2), until they are seen again or the robot has left. All in the fixed frame.

        `moving` are those of the scan's `returns` that are not surely static.
        """
        laser, before, self._moving = np.array(pose.compose(scan.mount)[:2]), self._moving, moving
        if not (len(before) or len(self._places)):
            return _NO_POINTS
        near = before[np.hypot(*(before - laser).T) < scan.range_min + _ONE_SCAN]
        offsets = near[~near_any(near, returns, _ONE_SCAN)] - laser
        on_beams = (offsets / np.hypot(*offsets.T)[:, None])[:, None] * scan.range_min * _ALONG_A_BEAM[:, None]
        places = np.vstack((self._places, laser + on_beams.reshape(-1, 2)))
        is_seen_again = near_any(laser[None], self._moving, scan.range_min + _ONE_SCAN)[0] and not len(offsets)
        self._places = places[(np.hypot(*(places - laser).T) < scan.range_min) & (not is_seen_again)]
        return self._places


def unexplained(scan: CleanScan, pose: Pose, placed: np.ndarray, remembered: np.ndarray) -> np.ndarray:
    """The places (K, 2) of too close obstacles that are not among the `remembered` ones, all in the fixed frame.

    Those `placed` for the last scan stay where they are, or they would give way as the robot drives into them.
    """
    if not len(scan.too_close):
        return _NO_POINTS
    laser, new = np.array(pose.compose(scan.mount)[:2]), pose.to_parent(scan.too_close)
    beams = (new - laser) / (np.hypot(*(new - laser).T)[:, None] + 1e-9)

    def on_beams(points: np.ndarray) -> np.ndarray:
        along, aside = (points - laser) @ beams.T, (points - laser) @ (beams[:, ::-1] * (-1, 1)).T
        return (along > 0) & (along < scan.range_min + _BESIDE) & (np.abs(aside) < _BESIDE)

    placed = placed[on_beams(placed).any(axis=1)]
    return np.vstack((placed, new[~on_beams(np.vstack((placed, remembered))).any(axis=0)]))
