"""Small maps for checks and tests."""

from __future__ import annotations

from typing import Iterable, Sequence

import numpy as np

from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid

Block = Sequence[float]


def room(
    width: float = 6.0,
    height: float = 4.0,
    walls: Iterable[Block] = (),
    unknown: Iterable[Block] = (),
    resolution: float = 0.05,
) -> Grid:
    """A walled room with its corner at the origin, and blocks given as (xmin, ymin, xmax, ymax)."""
    cells = np.full((round(height / resolution), round(width / resolution)), OCCUPIED, np.int8)
    cells[1:-1, 1:-1] = FREE
    for value, blocks in ((UNKNOWN, unknown), (OCCUPIED, walls)):
        for block in blocks:
            left, bottom, right, top = (round(side / resolution) for side in block)
            cells[bottom:top, left:right] = value
    return Grid(cells, resolution)


def two_rooms(door: float) -> Grid:
    """A room of 6 × 4 m, parted at x = 3 by a wall with a door of this width in its middle."""
    return room(walls=[(3, 0, 3.1, 2 - door / 2), (3, 2 + door / 2, 3.1, 4)])
