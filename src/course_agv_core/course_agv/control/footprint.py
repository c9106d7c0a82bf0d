"""Distance from the robot's footprint to obstacles, at many poses."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, inlined, single
from course_agv.footprint import Footprint
from course_agv.perception.distance import signed_gap

_CELL = single(0.05)  # metres
_ON_THE_AXIS = single(0.6)  # of the way from the centre to either end, where returns are looked up
_ZERO = single(0)


@inlined
def squared_gap(dx: float, dy: float, cos: float, sin: float, half_length: float, half_width: float) -> float:
    """Squared distance to a point (dx, dy) from a centred rectangle with this heading; zero inside."""
    ahead = max(abs(cos * dx + sin * dy) - half_length, _ZERO)
    aside = max(abs(cos * dy - sin * dx) - half_width, _ZERO)
    return ahead * ahead + aside * aside


@inlined
def core_of(footprint: Footprint) -> tuple[float, float, float, float]:
    """The footprint is all within `corner` of a rectangle: that one's half length and width, the offset, `corner`."""
    half_length, half_width, offset, corner = footprint
    return single(half_length - corner), single(half_width - corner), single(offset), single(corner)


@compiled
def gap_at(points: np.ndarray, x: float, y: float, yaw: float, footprint: Footprint) -> float:
    """Exact distance from the footprint at one pose to the nearest of the points (N, 2)."""
    cos, sin, least = math.cos(yaw), math.sin(yaw), np.inf
    for i in range(len(points)):
        dx, dy = points[i, 0] - x, points[i, 1] - y
        least = min(least, signed_gap(cos * dx + sin * dy, cos * dy - sin * dx, footprint))
    return max(least, 0.0)


class NearestField(NamedTuple):
    """For each cell of a square around the robot, the nearest return, if one is within reach."""

    nearest: np.ndarray  # int32 (size, size), into `points`
    points: np.ndarray  # float32 (N + 1, 2); the first lies far away and stands for "none"


@compiled
def nearest_field(points: np.ndarray, half_side: float, reach: float) -> NearestField:
    size, cells = 2 * int(half_side / _CELL) + 4, int(reach / _CELL) + 1
    nearest = np.zeros((size, size), np.int32)
    squared = np.full((size, size), 1e9, np.float32)
    listed = np.full((len(points) + 1, 2), single(1e4))
    listed[1:] = points
    centres = np.arange(size).astype(np.float32) + single(0.5 - size // 2)
    for i in range(1, len(listed)):
        x, y = listed[i, 0] / _CELL, listed[i, 1] / _CELL
        column, row = int(math.floor(x)) + size // 2, int(math.floor(y)) + size // 2
        left, right = at(max(column - cells, 0)), at(min(max(column + cells + 1, 0), size))
        for near in range(max(row - cells, 0), min(row + cells + 1, size)):
            across = (centres[near] - y) ** 2
            for along in range(left, right):
                new, old = (centres[along] - x) ** 2 + across, squared[near, along]
                nearest[near, along] = i if new < old else nearest[near, along]
                squared[near, along] = min(new, old)
    return NearestField(nearest, listed)


@inlined
def _nearest(nearest: np.ndarray, x: float, y: float) -> int:
    size = len(nearest)
    middle, last = single(size // 2), single(size - 1)
    column, row = min(max(x / _CELL + middle, _ZERO), last), min(max(y / _CELL + middle, _ZERO), last)
    return nearest[np.uint32(row), np.uint32(column)]


@compiled
def gaps_along(field: NearestField, poses: np.ndarray, footprint: Footprint, far: float) -> np.ndarray:
    """The footprint's clearance (steps, rollouts), at most `far`, for poses (4, steps, rollouts).

    Each pose looks up the returns nearest to the footprint's corners and to three places on its axis,
    and measures those exactly. That is seven points instead of hundreds.
    """
    nearest, points = field
    (length, width, offset, corner), far = core_of(footprint), single(far)
    out_of_reach = (far + corner + single(math.hypot(length, width))) ** 2
    # The axis runs along the longer side.
    axis_x, axis_y = (length * _ON_THE_AXIS, _ZERO) if length >= width else (_ZERO, width * _ON_THE_AXIS)
    probes = (
        (length, width),
        (length, -width),
        (-length, width),
        (-length, -width),
        (axis_x, axis_y),
        (-axis_x, -axis_y),
    )
    gaps = np.full(poses.shape[1:], far)
    for step in range(poses.shape[1]):
        for k in range(poses.shape[2]):
            cos, sin = poses[2, step, k], poses[3, step, k]
            x, y = poses[0, step, k] + offset * cos, poses[1, step, k] + offset * sin
            i = np.uint32(_nearest(nearest, x, y))
            dx, dy = points[i, 0] - x, points[i, 1] - y
            if dx * dx + dy * dy > out_of_reach:
                continue
            least = squared_gap(dx, dy, cos, sin, length, width)
            for ahead, aside in probes:
                i = np.uint32(_nearest(nearest, x + cos * ahead - sin * aside, y + sin * ahead + cos * aside))
                least = min(least, squared_gap(points[i, 0] - x, points[i, 1] - y, cos, sin, length, width))
            gaps[step, k] = min(max(math.sqrt(least) - corner, _ZERO), far)
    return gaps
