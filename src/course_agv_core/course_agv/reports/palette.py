"""What all pictures share: their colours, and the look of a map and of a robot."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv.maps.grid import UNKNOWN, Grid
from course_agv.settings import Settings

# From the palette of Okabe and Ito, whose colours differ for colour-blind readers too. web/palette.js has the same.
PLAN, TRACK, OBSTACLE, GOAL, REVERSING = "#009e73", "#0072b2", "#e69f00", "#d55e00", "#cc79a7"
ESTIMATE, ODOMETRY = "#7b3294", "#66778a"
KEEP_OUT, SLOW_ZONE, LANE, STATION = "#b2182b", "#f0c020", "#8a8f98", "#1b2430"
SLOWED = "#fde3c0"  # behind the speed, while the protective field limits it
_OTHER_ROBOTS = {"teal": "#008b8b", "purple": "#7b4fa3", "brown": "#8c5a2b", "olive": "#6b7a1f"}
_MOST_PIXELS = 1600


def other_robot_colour(index: int) -> tuple[str, str]:
    """Its name and its code."""
    return list(_OTHER_ROBOTS.items())[index % len(_OTHER_ROBOTS)]


def shape_of(settings: Settings) -> dict[str, Any]:
    """The robot, as web/drawing.js takes it."""
    footprint = settings.robot.footprint
    return {"outline": footprint.outline().round(4).tolist(), "nose": footprint.nose}


def map_shades(grid: Grid, most_pixels: int = _MOST_PIXELS) -> np.ndarray:
    """The map as uint8 greys, bottom row first. A large one is shrunk, and its thin walls are kept."""
    shades = np.where(grid.cells == UNKNOWN, np.uint8(215), 255 - 2 * grid.cells.clip(0, 100).astype(np.uint8))
    shades[grid.occupied()] = 55
    stride = -(-max(shades.shape) // most_pixels)
    for axis in (0, 1):
        shades = np.minimum.reduceat(shades, np.arange(0, shades.shape[axis], stride), axis)
    return shades


def known_extent(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The world's lowest and highest (x, y) of the explored part of the map."""
    known = grid.cells != UNKNOWN
    xs, ys = (np.flatnonzero(known.any(axis=axis) | ~known.any())[[0, -1]] + (0, 1) for axis in (0, 1))
    corners = grid.to_world(np.array([(x, y) for x in xs for y in ys], float))
    return corners.min(axis=0), corners.max(axis=0)
