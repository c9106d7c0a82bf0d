"""Whether uncertainty about the pose matters for driving.

It does if the robot might as well be in a wall, beyond one, or on ground that the map forbids. So uncertainty across a
narrow passage matters, and uncertainty along it, or on open floor, does not.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import compiled
from course_agv.localization.clusters import Estimate
from course_agv.localization.faces import meets_wall
from course_agv.localization.laser_model import LikelihoodField
from course_agv.maps.distance import wall_distances
from course_agv.maps.forbidden import keep_out
from course_agv.maps.grid import Grid
from course_agv.settings import Settings

_NEAR = 0.25  # metres: a smaller error is made up for by the laser, which shows the planners where things really are
_ANY_HEADING = 0.8  # radians: with such a standard deviation the robot does not know which way it drives
_RISK = 0.2  # share of the particles that may be cut off from the estimate


class Ambiguity:
    def __init__(self, grid: Grid, field: LikelihoodField, settings: Settings) -> None:
        self._frame, self._room, forbidden = field.frame, field.to_walls, keep_out(grid, settings)
        if forbidden.any():
            self._frame, self._room = grid, wall_distances(forbidden | grid.occupied(), grid.resolution, 0.5)
        self._within = settings.robot.width / 4  # metres from a wall, where the robot's centre cannot well be

    def matters(self, estimate: Estimate, particles: np.ndarray) -> bool:
        """`particles` (N, 3) are of equal weight."""
        pose, frame, most = estimate.pose, self._frame, _RISK * len(particles)
        if estimate.covariance[2, 2] > _ANY_HEADING**2:
            return True
        far = particles[np.hypot(*(particles[:, :2] - pose[:2]).T) > _NEAR, :2]
        if len(far) <= most:
            return False
        return _cut_off(self._room, frame.resolution, *frame.cell_of(pose), frame.to_cells(far), self._within) > most


@compiled
def _cut_off(room: np.ndarray, resolution: float, x: float, y: float, places: np.ndarray, within: float) -> int:
    count = 0
    for i in range(len(places)):
        count += meets_wall(room, resolution, x, y, places[i, 0] - x, places[i, 1] - y, 0.0, within)
    return count
