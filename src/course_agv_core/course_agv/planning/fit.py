"""How much room the true footprint has: at a pose, and along a move.

Poses are in metres from the costmap's corner and along its axes. Obstacles are points, as for the safety filter.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.arcs import along_arc
from course_agv.compiled import at, compiled, in_place, inlined, single
from course_agv.footprint import Footprint
from course_agv.geometry import Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.point_index import PointIndex, square_of
from course_agv.maps.terrain import INSCRIBED

LEAST_GAP = 1e-3  # metres; any less is touching
AMPLE = 0.14  # metres: gaps are measured up to this, beside the padding
_FINEST = 0.025  # metres that the outline moves between two checked poses, where it is tight


class Scene(NamedTuple):
    """What compiled code needs to place the footprint on a costmap."""

    footprint: Footprint
    radius: float  # of the circle that it sweeps in a turn on the spot
    ample: float  # metres: larger gaps are not told apart
    resolution: float
    clearance: np.ndarray
    cost: np.ndarray
    forbidden: np.ndarray  # (256,) by cost: whether the axle must keep out, however well the footprint fits
    mapped: PointIndex
    seen: PointIndex


def scene_of(costmap: Costmap) -> Scene:
    footprint, forbidden = costmap.settings.robot.footprint, costmap.terrain.traversal_cost == np.inf
    forbidden[INSCRIBED] = False
    sizes = footprint.radius, ample_gap(costmap), float(costmap.grid.resolution)
    return Scene(footprint, *sizes, costmap.clearance, costmap.cost, forbidden, *costmap.obstacle_points())


def ample_gap(costmap: Costmap) -> float:
    return AMPLE + costmap.settings.costmap.padding


def gaps_at(costmap: Costmap, points: np.ndarray, yaws: np.ndarray) -> np.ndarray:
    """`gap_at` for world points (N, 2) and headings."""
    if costmap.clearance_at(points).min() >= costmap.settings.robot.circumscribed_radius + ample_gap(costmap):
        return np.full(len(points), ample_gap(costmap))
    origin = costmap.frame.origin
    return _gaps_at(scene_of(costmap), origin.to_child(points), yaws - origin.yaw)


@compiled
def _gaps_at(scene: Scene, points: np.ndarray, yaws: np.ndarray) -> np.ndarray:
    gaps = np.empty(len(yaws))
    for i in range(len(yaws)):
        gaps[i] = gap_at(scene, Pose(points[i, 0], points[i, 1], yaws[i]))
    return gaps


@inlined
def turning_room(scene: Scene, pose: Pose) -> float:
    """Metres that the footprint keeps from all obstacles here at any heading; negative if it cannot turn round."""
    return interpolate(scene.clearance, pose.x / scene.resolution, pose.y / scene.resolution) - scene.radius


@in_place
def gap_at(scene: Scene, pose: Pose) -> float:
    """Metres from the footprint to the nearest obstacle: at most `ample`, and 0 or less if it may not be here."""
    column, row = pose.x / scene.resolution, pose.y / scene.resolution
    if not (0 <= column < scene.cost.shape[1] and 0 <= row < scene.cost.shape[0]):
        return -1.0
    if scene.forbidden[scene.cost[int(row), int(column)]]:
        return -1.0
    if turning_room(scene, pose) >= scene.ample:
        return scene.ample
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    mapped = _nearest(scene.mapped, scene.footprint, pose, cos, sin, scene.ample)
    return min(mapped, _nearest(scene.seen, scene.footprint, pose, cos, sin, scene.ample), scene.ample)


@in_place
def _nearest(points: PointIndex, footprint: Footprint, pose: Pose, cos: float, sin: float, far: float) -> float:
    """Of the points in the squares that the footprint's bounding box, grown by `far`, touches."""
    half_length, half_width, offset, corner = footprint
    x, y = pose.x + offset * cos, pose.y + offset * sin
    reach_x = abs(cos) * half_length + abs(sin) * half_width + far
    reach_y = abs(sin) * half_length + abs(cos) * half_width + far
    bottom, left = square_of(points.starts, x - reach_x, y - reach_y)
    top, right = square_of(points.starts, x + reach_x, y + reach_y)
    length, width, least = single(half_length - corner), single(half_width - corner), single(1e6)
    for row in range(bottom, top + 1):
        for i in range(at(points.starts[row, left]), at(points.starts[row, right + 1])):
            dx, dy = points.xs[i] - single(x), points.ys[i] - single(y)
            ahead = max(abs(single(cos) * dx + single(sin) * dy) - length, single(0))
            aside = max(abs(single(cos) * dy - single(sin) * dx) - width, single(0))
            least = min(least, ahead * ahead + aside * aside)
    return math.sqrt(least) - corner


@in_place
def gaps_along(
    scene: Scene, start: Pose, gap: float, distance: float, turn: float, needed: float
) -> tuple[float, float]:
    """The least gap on an arc from a pose that has `gap`, and the gap at its end. It gives up below `needed`.

    Each check is as far on as the outline can move before it uses up the room to spare.
    """
    travel = abs(distance) + abs(turn) * (scene.radius - scene.footprint.corner)
    done, least = 0.0, np.inf
    while done < travel and least >= needed:
        done = min(done + max(gap - needed, _FINEST), travel)
        gap = gap_at(
            scene, Pose(*along_arc(start.x, start.y, start.yaw, distance * done / travel, turn * done / travel))
        )
        least = min(least, gap)
    return min(least, gap), gap
