"""The speed from which the robot can slow down to each limit ahead, before its footprint gets there.

A robot that reacts after t seconds, and then brakes at a, is down to the limit u within the distance s if

    v·t + (v² − u²) / 2a ≤ s.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.arcs import along_arc
from course_agv.compiled import compiled, inlined
from course_agv.footprint import Footprint
from course_agv.perception.distance import signed_gap

_STEP = 0.02  # metres between two checked poses, at least


@inlined
def speed_before(limit: float, distance: float, seconds: float, braking: float) -> float:
    """That inequality, solved for v."""
    lost = braking * seconds
    return max(math.sqrt(lost**2 + limit**2 + 2 * braking * max(distance, 0.0)) - lost, limit)


@compiled
def speed_along_an_arc(
    edges: np.ndarray, v: float, w: float, footprint: Footprint, seconds: float, braking: float
) -> float:
    """At most |v|, on the arc of the velocity (v, w). `edges` are rows of x, y and limit, in the robot's frame."""
    allowed, distance, curvature = abs(v), 0.0, w / (abs(v) + 1e-9)
    furthest = abs(v) * seconds + v * v / (2 * braking)
    swing = 1 + abs(curvature) * footprint_radius(footprint)  # metres that the outline moves, for each of the axle
    while distance <= furthest:
        x, y, yaw = along_arc(0.0, 0.0, 0.0, math.copysign(distance, v), curvature * distance)
        cos, sin, free = math.cos(yaw), math.sin(yaw), math.inf
        for i in range(len(edges)):
            if edges[i, 2] < allowed:
                dx, dy = edges[i, 0] - x, edges[i, 1] - y
                gap = signed_gap(cos * dx + sin * dy, cos * dy - sin * dx, footprint)
                if gap <= 0:
                    allowed = min(allowed, speed_before(edges[i, 2], distance - _STEP, seconds, braking))
                free = min(free, gap)
        distance += max(free / swing, _STEP)
    return allowed


@compiled
def speed_along_a_path(
    limits: np.ndarray, lengths: np.ndarray, along: float, footprint: Footprint, seconds: float, braking: float
) -> float:
    """For a robot so far `along` a path, whose points have these limits. A limit holds from the nose to the tail."""
    allowed = math.inf
    for i in range(len(limits)):
        if limits[i] < allowed and lengths[min(i + 1, len(limits) - 1)] >= along - footprint_radius(footprint):
            distance = lengths[max(i - 1, 0)] - along - footprint_radius(footprint)
            allowed = min(allowed, speed_before(limits[i], distance, seconds, braking))
    return allowed


@inlined
def footprint_radius(footprint: Footprint) -> float:
    return math.hypot(footprint.half_length + abs(footprint.offset), footprint.half_width)
