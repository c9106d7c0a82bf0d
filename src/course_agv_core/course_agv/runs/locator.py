"""Where a simulated robot believes that it is: by the simulator's truth, or by odometry and a localizer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Callable

import numpy as np

from course_agv.errors import InputError, PluginError
from course_agv.geometry import Pose, PoseHistory
from course_agv.localization.localizer import CLICKED_SPREAD, Localizer
from course_agv.maps.grid import Grid
from course_agv.navigation.fix import Fix
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

if TYPE_CHECKING:
    from course_agv.slam.live import Slam

_MAP_EVERY = 1.0  # seconds


class Locator:
    """At most one of `localizer` and `slam` is set. With neither, `localizer.name` is truth."""

    def __init__(self, grid: Grid, start: Pose, settings: Settings, rng: np.random.Generator) -> None:
        self.localizer: Localizer | None = None
        self.slam: Slam | None = None
        if settings.localizer.name == "slam":
            from course_agv.slam import live  # with scipy, which is slow to import

            self.slam = live.Slam(settings, start, rng)  # with the start, so that results have the world's coordinates
        elif settings.localizer.name != "truth":
            self.localizer = Localizer(grid, start, settings, rng)
        self.uses_truth = settings.localizer.name == "truth"
        self.true_poses = PoseHistory()
        self.poses = self.true_poses if self.uses_truth else PoseHistory()  # in the frame of the fix
        self._time, self._pose = 0.0, start
        self.covariance = self.localizer.covariance() if self.localizer else None  # at the last update
        self.failure: PluginError | None = None  # of a user's localizer, which is then not called again
        self.own_map: Grid | np.ndarray | None = None  # that such a localizer shows
        self._map_read_at = -_MAP_EVERY

    def observe(self, scan: CleanScan, odometry: Pose) -> bool:
        """For the `localizer`. Whether its estimate was updated."""
        if self.failure or not self.localizer:
            return False
        try:
            is_updated = self.localizer.observe(scan, odometry)
        except PluginError as error:
            self.failure = error
            return False
        self.covariance = self.localizer.covariance()
        return is_updated

    def refresh_own_map(self, now: float) -> bool:
        """Once a second. Whether it was done now."""
        if not (self.localizer and self.localizer.plugin) or now - self._map_read_at < _MAP_EVERY:
            return False
        self.own_map, self._map_read_at = self.localizer.plugin.map(), now
        return True

    def update(self, now: float, true_pose: Pose, odometry: Callable[[], Pose]) -> None:
        self._time, self._pose = now, true_pose if self.uses_truth else odometry()
        self.true_poses.add(now, true_pose)
        if not self.uses_truth:
            self.poses.add(now, self._pose)

    def place(self, pose: Pose) -> None:
        """The user says where the robot is. Raises InputError if there is no estimate to change."""
        if self.localizer:
            self.localizer.place(pose, self._pose, CLICKED_SPREAD)
            self.covariance, self.failure = self.localizer.covariance(), None
        elif self.slam and self.slam.joiner:
            self.slam.joiner.place(pose)
        else:
            raise InputError("a pose estimate needs the localizer mcl or odometry, or one of your own")

    def fix(self) -> Fix:
        source = self.slam or self.localizer
        if source is None:
            return Fix("map", self._pose, self._time)
        return Fix("odom", self._pose, self._time, source.correction, source.trusted, by_odometry=True)
