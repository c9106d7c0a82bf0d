"""The footprint's distance to obstacles at some 20,000 poses, in a fraction of a millisecond.

A grid round the robot holds the nearest obstacle point for each cell. A pose looks up the points that are nearest to
the footprint's corners and to three places on its axis, and measures those exactly: seven points instead of hundreds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, in_place, inlined, single
from course_agv.control.footprint import core_of, squared_gap
from course_agv.control.machinery.rollout_batch import bounds_of
from course_agv.footprint import Footprint

_CELL = single(0.05)  # metres
_ON_THE_AXIS = single(0.6)  # of the way from the centre to either end, where points are looked up
_IN_A_CELL = 0.71  # cells from its middle, at most
_VECTOR = 32  # cells that the compiler's vector loop takes at once; it does any that are left over one by one
_ZERO = single(0)


class NearestField(NamedTuple):
    """For each cell of a rectangle around the poses, the nearest point, if one is within reach."""

    keys: np.ndarray  # int32 (rows, columns or more); the bits of `mask` are a place in `points`
    mask: int
    points: np.ndarray  # (N + 1,) as x + iy, which one instruction loads; the first lies far away and stands for "none"
    left: float  # the coordinates of the robot in the grid, in cells
    bottom: float


class _Batch(NamedTuple):
    """Poses of the footprint's centre, and room to work on them. Each is (K,); see rollout_batch.py for why."""

    x: np.ndarray
    y: np.ndarray
    cos: np.ndarray
    sin: np.ndarray
    found: np.ndarray  # the point that was last looked up
    least: np.ndarray  # the squared gap so far
    cells: np.ndarray
    rollouts: np.ndarray  # whose poses they are


@inlined
def nearest_field(points: np.ndarray, poses: np.ndarray, radius: float, reach: float) -> NearestField:
    """A cell holds one integer, with a point's squared distance in the high bits and its number in the low ones.

    So the least of them is the nearest point's. The grid covers the poses, and `radius` round each.
    """
    (left, right, bottom, top), cells = bounds_of(poses.reshape(4, -1)), int(reach / _CELL) + 1
    to_left, below = int((radius - left) / _CELL) + 2, int((radius - bottom) / _CELL) + 2
    columns, rows = to_left + int((right + radius) / _CELL) + 2, below + int((top + radius) / _CELL) + 2
    listed = np.empty(len(points) + 1, np.complex64)
    bits, width = int(np.log2(len(listed))) + 1, (2 * cells // _VECTOR + 1) * _VECTOR
    unit = single(2 ** (30 - bits) / (width**2 + (cells + 1) ** 2))  # of those bits, in a squared cell
    none = int(unit * (reach / _CELL + _IN_A_CELL) ** 2) << bits
    keys, across = np.full((rows, columns + width), none, np.int32), np.empty(width, np.int32)
    listed[0] = 1e4 + 1e4j
    for i in range(len(points)):
        if left - reach < points[i, 0] < right + reach and bottom - reach < points[i, 1] < top + reach:
            listed[i + 1] = complex(points[i, 0], points[i, 1])
            x, y = listed[i + 1].real / _CELL + single(to_left - 0.5), listed[i + 1].imag / _CELL + single(below - 0.5)
            _spread(keys, across, x, y, i + 1, cells, unit, bits)
    return NearestField(keys, np.int32(2**bits - 1), listed, single(to_left), single(below))  # type: ignore[arg-type]


@in_place
def _spread(
    keys: np.ndarray, across: np.ndarray, x: float, y: float, number: int, cells: int, unit: float, bits: int
) -> None:
    """Enter a point in the cells round it to which it is the nearest so far."""
    left = max(round(x) - cells, 0)
    for k in range(len(across)):
        across[k] = np.int32(unit * (single(np.int32(left + k)) - x) ** 2) << bits
    for row in range(max(round(y) - cells, 0), min(round(y) + cells + 1, len(keys))):
        key, line = (np.int32(unit * (single(row) - y) ** 2) << bits) + number, keys[at(row), at(left) :]
        for k in range(len(across)):
            line[k] = min(line[k], np.int32(across[k] + key))


@compiled
def gaps_along(points: np.ndarray, poses: np.ndarray, footprint: Footprint, radius: float, far: float) -> np.ndarray:
    """The footprint's clearance (steps, rollouts), at most `far`, for poses (4, steps, rollouts)."""
    field = nearest_field(points, poses, radius, radius + far)
    (length, width, offset, corner), far = core_of(footprint), single(far)
    # The axis runs along the longer side.
    axis_x, axis_y = (length * _ON_THE_AXIS, _ZERO) if length >= width else (_ZERO, width * _ON_THE_AXIS)
    probes = ((_ZERO, _ZERO), (axis_x, axis_y), (-axis_x, -axis_y))
    corners = ((length, width), (length, -width), (-length, width), (-length, -width))
    gaps, batch = np.full(poses.shape[1:], far), _batch(poses.shape[2])
    for step in range(poses.shape[1]):
        count = _take_the_near(field, batch, poses[0, step], poses[1, step], poses[2, step], poses[3, step], offset)
        for ahead, aside in probes + corners:
            _look_up(field, batch, count, ahead, aside)
            _measure(batch, count, length, width)
        for k in range(count):
            gaps[step, batch.rollouts[k]] = min(max(math.sqrt(batch.least[k]) - corner, _ZERO), far)
    return gaps


@inlined
def _batch(count: int) -> _Batch:
    def row(kind: type) -> np.ndarray:
        return np.empty(count, kind)

    x, y, cos, sin = row(np.float32), row(np.float32), row(np.float32), row(np.float32)
    return _Batch(x, y, cos, sin, row(np.complex64), row(np.float32), row(np.uint32), row(np.uint32))


@in_place
def _take_the_near(
    field: NearestField, batch: _Batch, x: np.ndarray, y: np.ndarray, cos: np.ndarray, sin: np.ndarray, offset: float
) -> int:
    """Fill the batch with the poses that have a point within reach, and count them. Most have none."""
    keys, count = field.keys.flat, 0
    for k in range(len(x)):
        batch.cells[k] = _cell(field, x[k] + offset * cos[k], y[k] + offset * sin[k])
    for k in range(len(x)):
        batch.rollouts[at(count)] = k
        count += keys[batch.cells[k]] & field.mask != 0
    for k in range(count):
        i = batch.rollouts[k]
        batch.x[k], batch.y[k] = x[i] + offset * cos[i], y[i] + offset * sin[i]
        batch.cos[k], batch.sin[k], batch.least[k] = cos[i], sin[i], np.inf
    return count


@in_place
def _look_up(field: NearestField, batch: _Batch, count: int, ahead: float, aside: float) -> None:
    """The point that is nearest to this place on the footprint."""
    keys = field.keys.flat
    for k in range(count):
        cos, sin = batch.cos[k], batch.sin[k]
        batch.cells[k] = _cell(field, batch.x[k] + cos * ahead - sin * aside, batch.y[k] + sin * ahead + cos * aside)
    for k in range(count):
        batch.found[k] = field.points[np.uint32(keys[batch.cells[k]] & field.mask)]


@in_place
def _measure(batch: _Batch, count: int, length: float, width: float) -> None:
    for k in range(count):
        dx, dy = batch.found[k].real - batch.x[k], batch.found[k].imag - batch.y[k]
        batch.least[k] = min(batch.least[k], squared_gap(dx, dy, batch.cos[k], batch.sin[k], length, width))


@inlined
def _cell(field: NearestField, x: float, y: float) -> np.int32:
    """Its place in the flattened grid."""
    rows, stride = field.keys.shape
    column = min(max(x / _CELL + field.left, _ZERO), single(stride - 1))
    row = min(max(y / _CELL + field.bottom, _ZERO), single(rows - 1))
    return np.int32(row) * np.int32(stride) + np.int32(column)
