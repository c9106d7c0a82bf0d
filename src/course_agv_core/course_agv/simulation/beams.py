"""Where laser beams meet walls and obstacles, in the plane. Each function shortens `ranges` at what it finds."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, inlined

# The columns of a table of shapes. A cylinder's half length and half width are both its radius.
X, Y, YAW, HALF_LENGTH, HALF_WIDTH, IS_BOX = range(6)


@compiled
def cast_on_cells(
    occupied: np.ndarray, x: float, y: float, first_angle: float, step: float, cell: float, ranges: np.ndarray
) -> None:
    """Walk each beam from cell to cell (Amanatides and Woo, 1987). `x` and `y` are in cells of `cell` metres."""
    height, width = occupied.shape
    for beam in range(len(ranges)):
        dx, dy = _nonzero(math.cos(first_angle + beam * step)), _nonzero(math.sin(first_angle + beam * step))
        enters, leaves = _through_box(x - width / 2, y - height / 2, dx, dy, width / 2, height / 2)
        distance, end = max(enters, 0.0), min(leaves, ranges[beam] / cell)
        if distance >= end:
            continue
        column, row = min(max(int(x + distance * dx), 0), width - 1), min(max(int(y + distance * dy), 0), height - 1)
        to_next_column, to_next_row = (column + int(dx > 0) - x) / dx, (row + int(dy > 0) - y) / dy
        while distance < end and 0 <= column < width and 0 <= row < height:
            if occupied[at(row), at(column)]:
                ranges[beam] = distance * cell
                break
            if to_next_column < to_next_row:
                distance, column = to_next_column, column + (1 if dx > 0 else -1)
                to_next_column += abs(1 / dx)
            else:
                distance, row = to_next_row, row + (1 if dy > 0 else -1)
                to_next_row += abs(1 / dy)


@compiled
def cast_on_shapes(
    shapes: np.ndarray, x: float, y: float, first_angle: float, step: float, reach: float, ranges: np.ndarray
) -> None:
    """Only the beams that point into the circle round a shape are tried on it. A shape at x = inf is absent."""
    for shape in range(len(shapes)):
        from_x, from_y = x - shapes[shape, X], y - shapes[shape, Y]
        half_length, half_width, yaw = shapes[shape, HALF_LENGTH], shapes[shape, HALF_WIDTH], shapes[shape, YAW]
        radius = math.sqrt(half_length**2 + half_width**2) if shapes[shape, IS_BOX] else half_length
        away = math.sqrt(from_x**2 + from_y**2)
        if not away - radius < reach:
            continue
        spread = (math.asin(radius / away) if away > radius else math.pi) / abs(step)  # beams to each side
        turn = math.tau / abs(step)
        middle = (math.atan2(-from_y, -from_x) - first_angle) / step % turn
        cos, sin = math.cos(yaw), math.sin(yaw)
        ahead, left = cos * from_x + sin * from_y, cos * from_y - sin * from_x
        for centre in (middle - turn, middle, middle + turn):
            for beam in range(max(math.ceil(centre - spread), 0), min(math.floor(centre + spread) + 1, len(ranges))):
                dx, dy = math.cos(first_angle + beam * step - yaw), math.sin(first_angle + beam * step - yaw)
                if shapes[shape, IS_BOX]:
                    enters, leaves = _through_box(ahead, left, _nonzero(dx), _nonzero(dy), half_length, half_width)
                else:
                    enters, leaves = _through_disc(ahead, left, dx, dy, radius)
                if enters <= leaves and leaves > 0:
                    ranges[beam] = min(ranges[beam], max(enters, 0.0))


@inlined
def _through_box(x: float, y: float, dx: float, dy: float, half_x: float, half_y: float) -> tuple[float, float]:
    """The distances at which a line enters and leaves a box round the origin. It misses if the first is the larger."""
    side_x, side_y = math.copysign(half_x, dx), math.copysign(half_y, dy)
    return max((-side_x - x) / dx, (-side_y - y) / dy), min((side_x - x) / dx, (side_y - y) / dy)


@inlined
def _through_disc(x: float, y: float, dx: float, dy: float, radius: float) -> tuple[float, float]:
    nearest, half_chord_squared = -(x * dx + y * dy), radius**2 - (x * dy - y * dx) ** 2
    half_chord = math.sqrt(half_chord_squared) if half_chord_squared >= 0 else -1.0
    return nearest - half_chord, nearest + half_chord


@inlined
def _nonzero(value: float) -> float:
    return value if value != 0 else 1e-30
