"""Posts as landmarks: finding them in a scan, and on a map. A sighting does not say which post it is."""

from __future__ import annotations

import math

import numpy as np

from course_agv.maps.grid import Grid
from course_agv.perception.scan import Scan

_WIDEST = 0.42  # metres
_STEP_IN_RANGE = 0.3  # metres by which the beams on both sides of a post reach further than those on it
_FEWEST_BEAMS = 2


def sightings_of_posts(scan: Scan) -> np.ndarray:
    """Rows of range and bearing to each post's centre, from the robot's origin. Bearings are to the left."""
    ranges, step, shift = np.minimum(scan.ranges, 1e6), abs(scan.angle_step), 0
    if step * len(ranges) > math.tau - step / 2:  # a full turn: begin it where it cuts no post in two
        shift = int(ranges.argmax())
        ranges = np.append(np.roll(ranges, -shift), ranges[shift])
    changes = np.diff(ranges)
    edges, centres = np.flatnonzero(np.abs(changes) > _STEP_IN_RANGE).tolist(), []
    for before, last in zip(edges, edges[1:]):
        beams = ranges[before + 1 : last + 1]
        radius = beams.mean() * len(beams) * step / 2
        stands_free = changes[before] < 0 < changes[last] and np.ptp(beams) < _WIDEST / 2
        if stands_free and len(beams) >= _FEWEST_BEAMS and radius < _WIDEST / 2:
            middle = scan.angle_min + scan.angle_step * (shift + (before + 1 + last) / 2)
            distance = beams.mean() + radius * math.pi / 4  # the mean depth of a half circle
            centres.append(distance * np.exp(1j * (scan.mount.yaw + middle)) + complex(*scan.mount[:2]))
    return np.column_stack((np.abs(centres), np.angle(np.array(centres, complex))))


def posts_on(grid: Grid) -> np.ndarray:
    """The centres (N, 2) of the map's small obstacles that stand alone."""
    from scipy import ndimage  # slow to import

    boxes = ndimage.find_objects(ndimage.label(grid.occupied(), np.ones((3, 3)))[0])
    cells = np.array([(columns.start, rows.start, columns.stop, rows.stop) for rows, columns in boxes]).reshape(
        -1, 2, 2
    )
    is_small = ((cells[:, 1] - cells[:, 0]) * grid.resolution < _WIDEST).all(axis=1)
    return grid.to_world(cells[is_small].mean(axis=1))
