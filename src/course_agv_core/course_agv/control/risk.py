"""The cost of passing near obstacles, for the critics `clearance` and `dynamic_obstacles`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined, single
from course_agv.control.footprint import core_of, squared_gap
from course_agv.control.rollouts import Rollouts
from course_agv.footprint import Footprint
from course_agv.settings import Settings

_INVERSE_FALL, _EXPONENTIAL_FALL = 5.0, 2.7  # how steeply each clearance_shape falls, over clearance_range
_AT_REST = 0.005  # as a squared share of the top speed, so that nearness costs a little even then
_SQUEEZE, _SQUEEZE_COST = 0.035, 0.1  # metres beyond the safety margin, and the cost of using them all

_CHECK_EVERY = 0.13  # seconds, at most
_FORESIGHT = 2.5  # seconds over which a predicted encounter comes to matter e times less
_PADDING = 0.05  # metres round a dynamic obstacle
_GROWTH = 0.04  # m/s by which it seems to grow, as its course is uncertain
_OVERLAP_COST = 30.0  # a metre and second
_BACK_PACE, _BACK_CHANCE, _BACK_TIME = -0.5, 0.2, 2.0  # it may turn back: at this share of its speed, for seconds


class _Scales(NamedTuple):
    far: float  # metres of clearance that cost nothing
    tight: float  # and below which any speed costs
    speed: float  # m/s that count as 1
    turn_rate: float  # rad/s that do


def static_risk(rollouts: Rollouts, settings: Settings) -> np.ndarray:
    """Progress pays in proportion to speed, and this grows with its square. So some slow pace always beats stopping.

    The robot slows down for a narrow door, and does not freeze before it. Only the last centimetres before the safety
    margin cost at any speed, as a robot that creeps into them wedges itself.
    """
    options, top, radius = settings.critics, settings.robot.max_speed, settings.robot.circumscribed_radius
    scales = _Scales(options.clearance_range, settings.safety.margin + _SQUEEZE, top, top / radius)
    return _static_risk(rollouts.clearance, rollouts.v, rollouts.w, options.clearance_shape == "inverse", scales)


@compiled
def _static_risk(gaps: np.ndarray, v: np.ndarray, w: np.ndarray, inverse: bool, scales: _Scales) -> np.ndarray:
    steps, count = gaps.shape
    total = np.zeros(count, np.float32)
    for step in range(steps):
        for k in range(count):
            pace = (v[step, k] / single(scales.speed)) ** 2 + (w[step, k] / single(scales.turn_rate)) ** 2
            nearness = _nearness(gaps[step, k] / single(scales.far), inverse)
            squeeze = max(single(1) - gaps[step, k] / single(scales.tight), single(0))
            total[k] += nearness * (pace + single(_AT_REST)) + single(_SQUEEZE_COST) * squeeze * squeeze
    return total / single(steps)


@inlined
def _nearness(room: float, inverse: bool) -> float:
    """From 1 with no room to 0 with all of it. (1 + x/8)^8 is exp(x), nearly, and far quicker."""
    one = single(1)
    fall = one + single(_INVERSE_FALL) * room if inverse else (one + single(_EXPONENTIAL_FALL / 8) * room) ** 8
    return (one - room) / fall


def dynamic_risk(rollouts: Rollouts, obstacles: np.ndarray, settings: Settings) -> np.ndarray:
    """A collision is costly but not forbidden: with no way out, the latest and lightest one is still chosen."""
    far = settings.critics.dynamic_obstacle_range
    return _dynamic_risk(rollouts.poses, obstacles, rollouts.dt, settings.robot.footprint, far)


@compiled
def _dynamic_risk(poses: np.ndarray, obstacles: np.ndarray, dt: float, footprint: Footprint, far: float) -> np.ndarray:
    _, steps, count = poses.shape
    total, zero, stride = np.zeros(count, np.float32), single(0), max(int(_CHECK_EVERY / dt), 1)
    length, width, offset, corner = core_of(footprint)
    for step in range(stride - 1, steps, stride):
        time, x, y, cos, sin = (step + 1) * dt, poses[0, step], poses[1, step], poses[2, step], poses[3, step]
        weight = single(stride * dt * math.exp(-time / _FORESIGHT))
        for i in range(len(obstacles)):
            from_x, from_y, vx, vy, radius = obstacles[i]
            # It may also stop or turn back, so the lane just behind it is not quite safe either.
            for pace, chance in ((1.0, 1.0), (_BACK_PACE, _BACK_CHANCE * max(1 - time / _BACK_TIME, 0.0))):
                if chance == 0:
                    continue
                at_x, at_y = single(from_x + pace * time * vx), single(from_y + pace * time * vy)
                padded, stake = single(radius + _PADDING + _GROWTH * time) + corner, single(weight * chance)
                for k in range(count):
                    dx, dy = at_x - x[k] - offset * cos[k], at_y - y[k] - offset * sin[k]
                    gap = math.sqrt(squared_gap(dx, dy, cos[k], sin[k], length, width)) - padded
                    near = max(single(1) - gap / single(far), zero)
                    total[k] += stake * (near * near + single(_OVERLAP_COST) * max(-gap, zero))
    return total
