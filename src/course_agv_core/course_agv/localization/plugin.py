"""A user's localizer, held to the contract. docs/own_code.md has that."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

import numpy as np

from course_agv import plugins
from course_agv.geometry import Pose, all_finite, wrap
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid
from course_agv.perception.posts import posts_on, sightings_of_posts
from course_agv.perception.scan import CleanScan, Scan
from course_agv.settings import Settings
from course_agv.shown import Shown, table

_FREE_BELOW, _OCCUPIED_ABOVE = 0.35, 0.65  # probabilities

log = logging.getLogger(__name__)


class Motion(NamedTuple):
    """By odometry, in the frame that the robot had before it: metres, metres and radians."""

    ahead: float
    left: float
    turn: float


class PluginLocalizer:
    """`start` is the robot's pose, if that is known, when the odometry read `odometry`. Raises InputError."""

    def __init__(
        self, settings: Settings, grid: Grid, start: Pose | None, odometry: Pose | None, rng: np.random.Generator
    ) -> None:
        self._name, self._grid, self._odometry, self._rng = settings.localizer.name, grid, odometry, rng
        own_grid = Grid(grid.cells.copy(), grid.resolution, grid.origin)  # the planners read the other
        self.own = plugins.create(self._name, "update", settings, own_grid, start, landmarks=self._landmarks)
        self._own_grid, self._shown = own_grid, Shown(self.own)
        self._takes_sightings = plugins.has_parameter(self.own.update, "sightings")

    def observe(self, scan: CleanScan, odometry: Pose) -> Pose | None:
        """The estimate at the scan's stamp. None for a scan that is not passed on. Raises PluginError."""
        if scan.laser != 1 or not all_finite(*odometry):
            return None
        before, self._odometry = self._odometry or odometry, odometry
        ranges = np.where(np.isnan(scan.ranges), np.inf, scan.ranges)
        plain = Scan(scan.stamp, ranges, scan.angle_min, scan.angle_step, scan.range_min, scan.range_max, scan.mount)
        return self.update(Motion(*before.inverse().compose(odometry)), plain)

    def update(self, motion: Motion, scan: Scan) -> Pose:
        """Raises PluginError."""
        x, y, yaw = self.returned_by_update(motion, scan)
        return Pose(x, y, wrap(yaw))

    def returned_by_update(self, motion: Motion, scan: Scan) -> Pose:
        """With the yaw as the user's code gave it."""
        more = {"sightings": sightings_of_posts(scan)} if self._takes_sightings else {}
        with plugins.guarded(self._name):
            found = self.own.update(motion, scan, self._rng, **more)
            if np.shape(found) != (3,) or not (np.abs(np.array(found, float)) < 1e8).all():
                raise TypeError(f"update must return three finite numbers (x, y, yaw), not {found!r}")
            return Pose(*map(float, found))

    def particles(self) -> np.ndarray | None:
        """Rows of x, y and yaw."""
        return self._shown.read("particles", lambda given: table(given, None, 3), "rows of x, y and yaw")

    def covariance(self) -> np.ndarray | None:
        """(3, 3), of x, y and yaw."""
        return self._shown.read("covariance", _covariance, "a covariance matrix that begins with x and y")

    def map(self) -> Grid | np.ndarray | None:
        """A grid, or the places (N, 2) of landmarks."""
        return self._shown.read(
            "map", self._map, "a grid, probabilities in the shape of grid.cells, or rows of x and y"
        )

    def _map(self, given: Any) -> Grid | np.ndarray | None:
        if isinstance(given, Grid):
            return None if given is self._own_grid else Grid(given.cells.copy(), given.resolution, given.origin)
        if np.shape(given) != self._grid.cells.shape:
            return table(given, None, 2)
        chances = np.asarray(given, float)
        if not 0 <= chances.min() <= chances.max() <= 1:
            raise ValueError("not probabilities")
        cells = np.select([chances < _FREE_BELOW, chances > _OCCUPIED_ABOVE], [FREE, OCCUPIED], UNKNOWN)
        return Grid(cells.astype(np.int8), self._grid.resolution, self._grid.origin)

    def _landmarks(self) -> np.ndarray:
        if not len(posts := posts_on(self._grid)):
            log.warning("the map has no posts, so the localizer gets no landmarks; the scenario posts has some")
        return posts


def _covariance(given: Any) -> np.ndarray:
    """The corner of a larger one will do, as in EKF-SLAM."""
    corner, whole = np.array(given, float)[:3, :3], np.zeros((3, 3))
    if corner.shape not in ((2, 2), (3, 3)) or not (np.abs(corner) < 1e8).all():
        raise ValueError("not a covariance")
    whole[: len(corner), : len(corner)] = corner
    return whole
