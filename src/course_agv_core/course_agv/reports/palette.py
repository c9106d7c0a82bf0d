"""The colours of all pictures."""

from __future__ import annotations

import numpy as np

from course_agv.maps.grid import UNKNOWN, Grid

PLAN, TRACK, OBSTACLE, GOAL, REVERSING = "#1a9850", "#2166ac", "#f59b23", "#d73027", "#c71aa6"
_MOST_PIXELS = 1600


def map_shades(grid: Grid) -> np.ndarray:
    """The map as uint8 greys, bottom row first. A large one is shrunk, and its thin walls are kept."""
    shades = np.where(grid.cells == UNKNOWN, np.uint8(215), 255 - 2 * grid.cells.clip(0, 100).astype(np.uint8))
    shades[grid.occupied()] = 55
    stride = -(-max(shades.shape) // _MOST_PIXELS)
    for axis in (0, 1):
        shades = np.minimum.reduceat(shades, np.arange(0, shades.shape[axis], stride), axis)
    return shades
