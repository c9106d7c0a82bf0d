"""Planning for a robot whose footprint overlaps a wall of the map, though its laser shows a gap.

A map's cells are coarse, and a localizer is a little off. The local planner goes by the laser there, so a plan that is
to get the robot out must too.
"""

from __future__ import annotations

import numpy as np

from course_agv.geometry import Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import FREE, Grid
from course_agv.perception.distance import near_any
from course_agv.perception.mapped import ON_THE_MAP
from course_agv.planning.fit import LEAST_GAP, gaps_at

_AROUND = 0.15  # metres beyond the turning robot


def overlaps(costmap: Costmap, pose: Pose) -> bool:
    return costmap.has_footprint and bool(gaps_at(costmap, np.array([pose[:2]]), np.array([pose.yaw]))[0] < LEAST_GAP)


def as_the_laser_sees(costmap: Costmap, pose: Pose, returns: np.ndarray) -> tuple[Costmap, np.ndarray]:
    """A costmap without those walls round the robot that these returns (N, 2) lie on, and the returns to put there."""
    grid, radius = costmap.grid, costmap.settings.robot.circumscribed_radius + _AROUND
    walls = np.argwhere(grid.occupied())
    centres = grid.to_world(walls[:, ::-1] + 0.5)
    is_near = np.hypot(*(centres - pose[:2]).T) < radius
    returns = returns[np.hypot(*(returns - pose[:2]).T) < radius + ON_THE_MAP]
    cells = grid.cells.copy()
    cells[tuple(walls[is_near][near_any(centres[is_near], returns, ON_THE_MAP)].T)] = FREE
    return Costmap(Grid(cells, grid.resolution, grid.origin), costmap.settings), returns
