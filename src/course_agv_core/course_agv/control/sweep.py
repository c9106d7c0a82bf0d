"""The poses that a motion passes through, and whether the footprint keeps clear of obstacles at all of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.arcs import along_arc
from course_agv.compiled import compiled, inlined
from course_agv.footprint import Footprint
from course_agv.geometry import STOP, Velocity
from course_agv.perception.distance import signed_gap

_CHECK_EVERY = 0.01  # metres that a point of the outline moves between two checked poses
_ROUNDING = 1e-6  # metres


class Momentum(NamedTuple):
    """The motion that the commands so far have made certain, from the robot's last known pose."""

    poses: np.ndarray  # (N, 3), N ≥ 1: until the next command begins to act
    seconds: float = 0.0  # which that takes
    velocity: Velocity = STOP  # by then
    lag: float = 0.0  # seconds: the motors' time constant


NO_MOMENTUM = Momentum(np.zeros((1, 3)))


@inlined
def lagging(speed: float, command: float, seconds: float, lag: float) -> tuple[float, float]:
    """A motor with a first-order lag, under a steady command: its speed after so long, and how far it has gone."""
    after = command + (speed - command) * (math.exp(-seconds / lag) if lag > 0 else 0.0)
    return after, command * seconds - lag * (after - speed)


@compiled
def stopping_poses(momentum: Momentum, command: Velocity, hold: float, braking: float, radius: float) -> np.ndarray:
    """The poses (N, 3) until the robot rests, if `command` holds so many seconds and then falls evenly to zero."""
    (v, w), lag, known = momentum.velocity, momentum.lag, len(momentum.poses)
    pace = max(abs(v), abs(command.v)) + radius * max(abs(w), abs(command.w))
    steps = int((hold + braking) * pace / _CHECK_EVERY) + 4
    coasting = int(lag * pace / _CHECK_EVERY) + 1
    poses, dt = np.empty((known + steps + coasting, 3)), (hold + braking) / steps
    x = y = yaw = 0.0
    for row in range(known):
        x, y, yaw = momentum.poses[row, 0], momentum.poses[row, 1], momentum.poses[row, 2]
        poses[row, 0], poses[row, 1], poses[row, 2] = x, y, yaw
    for step in range(steps + coasting):
        if step < steps:
            share = min((hold + braking - (step + 0.5) * dt) / (braking + 1e-9), 1.0)
            (v, distance), (w, turn) = lagging(v, share * command.v, dt, lag), lagging(w, share * command.w, dt, lag)
        else:
            distance, turn = v * lag / coasting, w * lag / coasting
        x, y, yaw = along_arc(x, y, yaw, distance, turn)
        poses[known + step, 0], poses[known + step, 1], poses[known + step, 2] = x, y, yaw
    return poses


@compiled
def arc_poses(distance: float, turn: float, radius: float) -> np.ndarray:
    """The poses (N, 3) of `distance` metres forward while turning by `turn` radians."""
    steps = int((abs(distance) + abs(turn) * radius) / _CHECK_EVERY) + 1
    poses = np.empty((steps, 3))
    for step in range(steps):
        share = (step + 1) / steps
        poses[step, 0], poses[step, 1], poses[step, 2] = along_arc(0.0, 0.0, 0.0, share * distance, share * turn)
    return poses


def arc_is_free(obstacles: np.ndarray, distance: float, turn: float, footprint: Footprint, margin: float) -> bool:
    return keeps_clear(obstacles, arc_poses(distance, turn, footprint.radius), footprint, margin, 0.0)


@compiled
def keeps_clear(obstacles: np.ndarray, poses: np.ndarray, footprint: Footprint, margin: float, extra: float) -> bool:
    """Whether the footprint, going from the origin through the poses (N, 3), keeps `margin` + `extra` metres.

    It may pass what is nearer than that already, if it comes no nearer. A robot that is inside the margin may also
    go on as tightly past other things, down to half of it.
    """
    swing = math.hypot(footprint.half_length + abs(footprint.offset), footprint.half_width)
    furthest, nearest = 0.0, math.inf
    for k in range(len(poses)):
        furthest = max(furthest, poses[k, 0] ** 2 + poses[k, 1] ** 2)
    reach = math.sqrt(furthest) + swing + margin + extra
    xs, ys, limits, count = np.empty(len(obstacles)), np.empty(len(obstacles)), np.empty(len(obstacles)), 0
    for i in range(len(obstacles)):
        x, y = obstacles[i, 0], obstacles[i, 1]
        if x * x + y * y < reach * reach:
            xs[count], ys[count], limits[count], count = x, y, signed_gap(x, y, footprint) - _ROUNDING, count + 1
            nearest = min(nearest, limits[count - 1])
    if count == 0:
        return True
    for i in range(count):
        limits[i] = min(limits[i], min(margin, max(nearest, margin / 2)) + extra)

    spare = 0.0  # metres that the outline can move before anything needs checking again
    for k in range(len(poses)):
        if k:
            spare -= abs(poses[k, 0] - poses[k - 1, 0]) + abs(poses[k, 1] - poses[k - 1, 1])
            spare -= swing * abs(poses[k, 2] - poses[k - 1, 2])
        if spare <= 0:
            cos, sin, spare = math.cos(poses[k, 2]), math.sin(poses[k, 2]), np.inf
            for i in range(count):
                dx, dy = xs[i] - poses[k, 0], ys[i] - poses[k, 1]
                spare = min(spare, signed_gap(cos * dx + sin * dy, cos * dy - sin * dx, footprint) - limits[i])
            if spare < 0:
                return False
    return True
