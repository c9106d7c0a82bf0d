"""Simulating many candidate motions at once, and measuring them against obstacles and the path.

Arrays are float32 with the rollout as the last axis, so that one vector instruction moves 8 or 16 robots.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, single
from course_agv.control.footprint import gap_at, gaps_along, nearest_field
from course_agv.control.interface import Situation
from course_agv.settings import Settings

_PATH_SAMPLES = 8  # poses of each rollout that are compared with the path
_STEER_AHEAD = 4  # path points between a pose and the one that it should face
_ARRIVAL_BRAKING = 0.6  # share of max_accel
_CLOSING_TIME = 0.25  # seconds for the last centimetres; a rollout that ended sooner would command a stop
_LONGEST_LOOK = 7.0  # seconds: in more, a slow robot's steps grow too long for it to steer
_NEAR_THE_END = 0.1  # metres


def horizon(settings: Settings) -> float:
    """Seconds that a rollout lasts."""
    robot = settings.robot
    return min(settings.controller.lookahead / robot.max_speed, _LONGEST_LOOK) + robot.max_speed / robot.max_accel


def reach(settings: Settings) -> float:
    """Metres that a rollout can cover."""
    return horizon(settings) * settings.robot.max_speed


def near_the_end(settings: Settings) -> float:
    """Metres from the path's end within which a pose is as good as there."""
    return min(settings.goal.tolerance, _NEAR_THE_END)


class Rollouts(NamedTuple):
    """K candidate motions of T steps, in the robot's frame."""

    dt: float
    poses: np.ndarray  # (4, T, K): x, y, cos and sin of the heading, after each step
    v: np.ndarray  # (T, K)
    w: np.ndarray  # (T, K)
    clearance: np.ndarray  # (T, K) metres from the footprint to the nearest standing obstacle
    collides: np.ndarray  # (K,) whether it comes within the safety margin of one
    to_go: np.ndarray  # (S, K) metres to the local goal by way of the path, at S sampled steps
    off_path: np.ndarray  # (S, K) metres from the path
    facing: np.ndarray  # (S, K) cosine of the angle between the heading and the path ahead


def roll_out(targets: np.ndarray, situation: Situation, settings: Settings) -> Rollouts:
    """Follow target velocities (2, T, K) from the robot's present one, within its acceleration limits."""
    robot, far = settings.robot, settings.critics.clearance_range
    dt, radius = horizon(settings) / targets.shape[1], robot.circumscribed_radius
    limits = np.array((robot.max_accel, robot.max_turn_accel, dt, situation.remaining), np.float32)
    poses, v, w = _integrate(targets, np.array(situation.velocity, np.float32), limits)

    field = nearest_field(situation.obstacles, reach(settings) + radius, radius + far)
    clearance = gaps_along(field, poses, robot.footprint, far)
    # A robot that is already inside the margin may still move, so long as it comes no nearer.
    present = max(gap_at(situation.obstacles, 0.0, 0.0, 0.0, robot.footprint) - 0.002, 0.0)
    margins = np.array((settings.safety.margin, settings.safety.margin_time, min(present, 0.9 * far)), np.float32)
    collides = _collides(clearance, v, w, margins, dt, robot.footprint.swing, robot.length)
    compared = _compare_with_path(poses, situation.path, near_the_end(settings))
    return Rollouts(dt, poses, v, w, clearance, collides, *compared)


@compiled
def _integrate(targets: np.ndarray, start: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    accel, turn_accel, dt, remaining = limits
    _, steps, count = targets.shape
    one, half, braking = single(1), single(0.5), single(2 * _ARRIVAL_BRAKING) * accel
    poses = np.empty((4, steps, count), np.float32)
    speeds, turn_rates = np.empty((steps, count), np.float32), np.empty((steps, count), np.float32)
    x, y, cos, sin = (
        np.zeros(count, np.float32),
        np.zeros(count, np.float32),
        np.ones(count, np.float32),
        np.zeros(count, np.float32),
    )
    v, w, left = np.full(count, start[0]), np.full(count, start[1]), np.full(count, remaining)
    turn, forward = np.empty(count, np.float32), np.empty(count, np.float32)
    for step in range(steps):
        for k in range(count):
            # No rollout drives further than the path's end is: it brakes for it instead.
            ahead = max(left[k] - half * abs(v[k]) * dt, single(0))
            top = min(math.sqrt(braking * ahead), ahead / max(dt, single(_CLOSING_TIME)))
            dv = min(max(min(max(targets[0, step, k], -top), top) - v[k], -accel * dt), accel * dt)
            forward[k] = (v[k] + half * dv) * dt
            v[k] += dv
            left[k] -= abs(forward[k])
        for k in range(count):
            dw = min(max(targets[1, step, k] - w[k], -turn_accel * dt), turn_accel * dt)
            turn[k] = half * (w[k] + half * dw) * dt
            w[k] += dw
        for k in range(count):
            # Half the turn, the move, the other half. The angle is small, so short series do for cos and sin.
            squared = turn[k] * turn[k]
            c = one - squared * (half - squared / single(24))
            s = turn[k] * (one - squared * (single(1 / 6) - squared / single(120)))
            mid_cos, mid_sin = cos[k] * c - sin[k] * s, sin[k] * c + cos[k] * s
            x[k] += forward[k] * mid_cos
            y[k] += forward[k] * mid_sin
            cos[k], sin[k] = mid_cos * c - mid_sin * s, mid_sin * c + mid_cos * s
        for row, values in (
            (poses[0, step], x),
            (poses[1, step], y),
            (poses[2, step], cos),
            (poses[3, step], sin),
            (speeds[step], v),
            (turn_rates[step], w),
        ):
            for k in range(count):
                row[k] = values[k]
    return poses, speeds, turn_rates


@compiled
def _collides(
    clearance: np.ndarray,
    v: np.ndarray,
    w: np.ndarray,
    margins: np.ndarray,
    dt: float,
    swing: float,
    length: float,
) -> np.ndarray:
    """The margin grows by what the footprint can sweep between two steps and cover at neither."""
    (steps, count), (at_rest, per_speed, most) = clearance.shape, margins
    hit = np.zeros(count, np.bool_)
    for step in range(steps):
        for k in range(count):
            swept = abs(w[step, k]) * single(dt * swing) + max(abs(v[step, k]) * single(dt) - single(length), single(0))
            margin = min(at_rest + per_speed * abs(v[step, k]), most)
            hit[k] |= clearance[step, k] <= max(margin, single(0.5) * swept)
    return hit


@compiled
def _compare_with_path(poses: np.ndarray, path: np.ndarray, near: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each rollout's place on the path only moves forwards, so it cannot jump to a stretch behind a wall."""
    _, steps, count = poses.shape
    last = len(path) - 1
    spacing = max(math.hypot(path[1, 0] - path[0, 0], path[1, 1] - path[0, 1]), 1e-6)
    samples = min(_PATH_SAMPLES, steps)
    to_go, off_path, facing = np.empty((3, samples, count), np.float32)
    places = np.zeros(count, np.int64)
    for sample in range(samples):
        step = (sample + 1) * steps // samples - 1
        for k in range(count):
            x, y, i = poses[0, step, k], poses[1, step, k], places[k]
            while True:
                along_x, along_y = (
                    (path[i + 1, 0] - path[i, 0]) / spacing,
                    (path[i + 1, 1] - path[i, 1]) / spacing,
                )
                along = (x - path[i, 0]) * along_x + (y - path[i, 1]) * along_y
                if along < spacing or i == last - 1:
                    break
                i += 1
            places[k] = i
            off = abs((y - path[i, 1]) * along_x - (x - path[i, 0]) * along_y)
            off_path[sample, k] = off
            to_go[sample, k] = math.sqrt(((last - i) * spacing - along) ** 2 + off * off)
            aim = min(i + _STEER_AHEAD, last)
            dx, dy = path[aim, 0] - x, path[aim, 1] - y
            # The direction to a point means little from right beside it, so there the angle fades out.
            distance = math.sqrt(dx * dx + dy * dy)
            facing[sample, k] = 1 - (distance - dx * poses[2, step, k] - dy * poses[3, step, k]) / max(distance, near)
    return to_go, off_path, facing
