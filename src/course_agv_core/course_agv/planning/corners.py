"""Rounding the corners of a polyline by circular arcs."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from course_agv.geometry import Pose, wrap

_STRAIGHT = 0.005  # radians; a smaller corner stays
_SMALLEST_RADIUS = 0.05  # metres; a corner with no room for this stays sharp
_ARC_STEP = 0.15  # radians between the points of an arc


def rounded(corners: np.ndarray, radius: float, deepest: float, fits: Callable[[np.ndarray], bool]) -> np.ndarray:
    """Each corner (N, 2) gets the largest arc that `fits`, and passes within `deepest` of it.

    An arc begins at most `radius` before its corner. That is its radius in a right angle; a slight bend has more.
    """
    corners = corners[np.append(True, np.hypot(*np.diff(corners, axis=0).T) > 1e-6)]
    steps = np.diff(corners, axis=0)
    lengths, headings = np.hypot(*steps.T), np.arctan2(steps[:, 1], steps[:, 0])
    pieces = [corners[:1]]
    for i, turn in enumerate(wrap(np.diff(headings)).tolist()):
        piece, half = corners[i + 1 : i + 2], abs(turn) / 2
        if abs(turn) > _STRAIGHT:
            corner = Pose(piece[0, 0], piece[0, 1], headings[i])
            room = min(lengths[i], lengths[i + 1]) / 2  # the other half of each side is for the next corner
            size = min(min(radius, room) / math.tan(half), deepest / (1 / math.cos(half) - 1))
            while size >= _SMALLEST_RADIUS and not fits(arc := _arc(corner, turn, size)):
                size /= 2
            piece = arc if size >= _SMALLEST_RADIUS else piece
        pieces.append(piece)
    return np.vstack((*pieces, corners[1:][-1:]))


def _arc(corner: Pose, turn: float, radius: float) -> np.ndarray:
    """`corner` has the heading before the turn."""
    angles = np.linspace(0, abs(turn), math.ceil(abs(turn) / _ARC_STEP) + 1)
    ahead, aside = np.sin(angles) - math.tan(abs(turn) / 2), math.copysign(1, turn) * (1 - np.cos(angles))
    return corner.to_parent(radius * np.column_stack((ahead, aside)))
