"""Placing the odometry on the map: once at the start, or at each scan by MCL or by a user's class."""

from __future__ import annotations

import numpy as np

from course_agv import plugins
from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Pose
from course_agv.localization.plugin import PluginLocalizer
from course_agv.maps.grid import Grid
from course_agv.perception.merging import ScanMerger
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

NO_LANDMARKS = "localizer.name: only the soccer field has landmarks; use truth, odometry, mcl or slam here"
CLICKED_SPREAD = 0.5, 0.5, 0.26  # of a pose that a user gives with the mouse, in x, y and yaw; as in rviz
_KNOWN_START = 0.03, 0.03, 0.015  # its spread in x, y and yaw


class Localizer:
    """`correction` is where the odometry's frame lies in the map. Drive by it only while `trusted`.

    `start` is where the odometry began, if that is known.
    """

    def __init__(self, grid: Grid, start: Pose | None, settings: Settings, rng: np.random.Generator) -> None:
        name = settings.localizer.name
        if name == "landmarks":
            raise InputError(NO_LANDMARKS)
        self.mcl = None
        self.plugin: PluginLocalizer | None = None
        if name == "mcl":
            from course_agv.localization.mcl import Mcl  # with scipy, which is slow to import

            self.mcl = Mcl(grid, settings, rng)
        self._settings, self._grid, self._rng = settings, grid, rng
        self._start = start if settings.localizer.start_known else None
        self.restart()

    def use_map(self, grid: Grid) -> None:
        """The belief stays, and a plug-in keeps its map until it is made again. Raises InputError for a useless map."""
        if self.mcl:
            self.mcl.use_map(grid)
        self._grid = grid

    def restart(self) -> None:
        self.correction, self._merger = self._start or ORIGIN, ScanMerger(len(self._settings.lasers))
        self._make_the_plugin(self._start, self._start and ORIGIN)
        if self.mcl:
            self.mcl.start_at(self._start, ORIGIN, _KNOWN_START) if self._start else self.mcl.forget()

    def place(self, pose: Pose, odometry: Pose, spread: tuple[float, ...]) -> None:
        """The user says where the robot is."""
        self._make_the_plugin(pose, odometry)
        self.correction = pose.compose(odometry.inverse())
        if self.mcl:
            self.mcl.start_at(pose, odometry, spread)

    def forget(self) -> None:
        self._make_the_plugin(None, None)
        if self.mcl:
            self.mcl.forget()

    def look_again(self) -> None:
        if self.mcl:
            self.mcl.look_again()

    def observe(self, scan: CleanScan, odometry: Pose) -> bool:
        """Whether the estimate was updated. Raises PluginError."""
        if self.plugin and (pose := self.plugin.observe(scan, odometry)):
            self.correction = pose.compose(odometry.inverse())
            return True
        if not (self.mcl and (merged := self._merger.add(scan, odometry))):
            return False
        is_updated = self.mcl.observe(*merged)
        if not self.mcl.odometry.has_jumped:  # a wild pose is gone again before the next scan
            self.correction = self.mcl.correction
        return is_updated

    @property
    def trusted(self) -> bool:
        return self.mcl.trusted if self.mcl else True

    def covariance(self) -> np.ndarray | None:
        """(3, 3) of x, y and yaw, if it has one."""
        return self.mcl.estimate.covariance if self.mcl else self.plugin.covariance() if self.plugin else None

    def particles(self) -> np.ndarray | None:
        """Rows of x, y and yaw, if it has any."""
        return self.mcl.filter.poses if self.mcl else self.plugin.particles() if self.plugin else None

    def _make_the_plugin(self, start: Pose | None, odometry: Pose | None) -> None:
        if plugins.is_plugin(self._settings.localizer.name):
            self.plugin = PluginLocalizer(self._settings, self._grid, start, odometry, self._rng)
