"""Where laser beams meet walls and obstacles, in the plane. Each function shortens `ranges` at what it finds."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, inlined

# The columns of a table of shapes. A cylinder's half length and half width are both its radius.
X, Y, YAW, HALF_LENGTH, HALF_WIDTH, IS_BOX = range(6)
_BLOCK = 8  # cells; a power of two
_JUST_PAST = 1e-6  # cells beyond a cell's side, where the next cell is looked up


def empty_blocks(occupied: np.ndarray) -> np.ndarray:
    """For each square of _BLOCK × _BLOCK cells, whether it has no wall."""
    for axis in (0, 1):
        occupied = np.logical_or.reduceat(occupied, np.arange(0, occupied.shape[axis], _BLOCK), axis)
    return np.ascontiguousarray(~occupied)


@compiled
def cast_on_cells(
    occupied: np.ndarray,
    is_empty: np.ndarray,
    x: float,
    y: float,
    first_angle: float,
    step: float,
    cell: float,
    ranges: np.ndarray,
) -> None:
    """Walk each beam from cell to cell (Amanatides and Woo, 1987), and across empty blocks in one step.

    `x` and `y` are in cells of `cell` metres. `is_empty` is from `empty_blocks`.
    """
    (height, width), count = occupied.shape, 0
    rays, under_way = np.empty((len(ranges), 6)), np.empty(len(ranges), np.uint64)
    for beam in range(len(ranges)):
        dx, dy = _nonzero(math.cos(first_angle + beam * step)), _nonzero(math.sin(first_angle + beam * step))
        enters, leaves = _through_box(x - width / 2, y - height / 2, dx, dy, width / 2, height / 2)
        rays[beam, 0], rays[beam, 1], rays[beam, 2], rays[beam, 3] = dx, dy, 1 / dx, 1 / dy
        rays[beam, 4], rays[beam, 5] = max(enters, 0.0), min(leaves, ranges[beam] / cell)  # how far it is, and may go
        under_way[count] = beam
        count += rays[beam, 4] + _JUST_PAST < rays[beam, 5]
    while count:  # all beams take one step in turn, so that the processor can work on several at once
        stepping, count = count, 0
        for k in range(stepping):
            i = under_way[k]
            dx, dy, distance = rays[i, 0], rays[i, 1], rays[i, 4]
            column = min(max(int(x + distance * dx + math.copysign(_JUST_PAST, dx)), 0), width - 1)
            row = min(max(int(y + distance * dy + math.copysign(_JUST_PAST, dy)), 0), height - 1)
            if occupied[at(row), at(column)]:
                ranges[i] = distance * cell
                continue
            inside = (_BLOCK - 1) * is_empty[at(row) // at(_BLOCK), at(column) // at(_BLOCK)]  # the block, or the cell
            next_x, next_y = (column & ~inside) + (inside + 1) * (dx > 0), (row & ~inside) + (inside + 1) * (dy > 0)
            rays[i, 4] = max(min((next_x - x) * rays[i, 2], (next_y - y) * rays[i, 3]), distance + _JUST_PAST)
            under_way[at(count)] = i
            count += rays[i, 4] + _JUST_PAST < rays[i, 5]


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


@compiled
def as_measured(ranges: np.ndarray, noise: np.ndarray, reach: float, shortest: float, longest: float) -> None:
    """With noise; +inf for nothing in range, and -inf for too close. A beam of length `reach` has met nothing."""
    for beam in range(len(ranges)):
        measured = ranges[beam] + noise[beam] if ranges[beam] < reach else np.inf
        ranges[beam] = np.inf if measured > longest else -np.inf if measured < shortest else measured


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
