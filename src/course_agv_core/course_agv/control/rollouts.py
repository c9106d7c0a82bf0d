"""Rollouts: where the robot would go in the next seconds, under each of K candidate motions of T steps.

A candidate gives a target speed v and turn rate w for each step. The robot cannot take them at once, but only change
its velocity by its acceleration times the step's length: that is the dynamic window. Then it moves as a differential
drive does. All K robots are simulated side by side, and k is the number of one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined, single
from course_agv.control.collision import clearances, collisions
from course_agv.control.interface import Situation
from course_agv.control.machinery.fleet import Fleet, fleet_at_origin, note_down, turned
from course_agv.control.path_errors import compare_with_path
from course_agv.geometry import Velocity
from course_agv.settings import Settings


def roll_out(targets: np.ndarray, situation: Situation, settings: Settings) -> Rollouts:
    """Simulate the target velocities (2, T, K), and measure the results against the obstacles and the path."""
    robot, dt = settings.robot, horizon(settings) / targets.shape[1]
    limits = Limits(*map(single, (robot.max_accel, robot.max_turn_accel, situation.remaining)))
    poses, v, w = simulate(targets, Velocity(*map(float, situation.velocity)), limits, single(dt))

    clearance = clearances(poses, situation.obstacles, reach(settings), settings)
    collides = collisions(clearance, v, w, dt, situation.obstacles, settings)
    to_go, off_path, facing = compare_with_path(poses, situation.path, near_the_end(settings))
    return Rollouts(dt, poses, v, w, clearance, collides, to_go, off_path, facing)


@compiled
def simulate(targets: np.ndarray, start: Velocity, limits: Limits, dt: float) -> tuple[np.ndarray, ...]:
    """The poses, speeds and turn rates after each step."""
    _, steps, count = targets.shape
    poses = np.empty((4, steps, count), np.float32)
    v, w = np.empty((steps, count), np.float32), np.empty((steps, count), np.float32)
    fleet = fleet_at_origin(count, start.v, start.w, limits.distance)
    for step in range(steps):
        change_speeds(fleet, targets[0, step], limits, dt)
        change_turn_rates(fleet, targets[1, step], limits, dt)
        move(fleet)
        note_down(fleet, step, poses, v, w)
    return poses, v, w


@inlined
def change_speeds(fleet: Fleet, targets: np.ndarray, limits: Limits, dt: float) -> None:
    for k in range(len(targets)):
        top = arrival_speed(fleet.left[k] - _HALF * abs(fleet.v[k]) * dt, limits, dt)
        change = within(within(targets[k], top) - fleet.v[k], limits.accel * dt)
        fleet.forward[k] = (fleet.v[k] + _HALF * change) * dt
        fleet.v[k] += change
        fleet.left[k] -= abs(fleet.forward[k])


@inlined
def change_turn_rates(fleet: Fleet, targets: np.ndarray, limits: Limits, dt: float) -> None:
    for k in range(len(targets)):
        change = within(targets[k] - fleet.w[k], limits.turn_accel * dt)
        fleet.half_turn[k] = _HALF * (fleet.w[k] + _HALF * change) * dt
        fleet.w[k] += change


@inlined
def move(fleet: Fleet) -> None:
    """Half the turn, straight ahead, and the other half: nearly an arc."""
    for k in range(len(fleet.x)):
        half_turn, forward = fleet.half_turn[k], fleet.forward[k]
        cos, sin = turned(fleet.cos[k], fleet.sin[k], half_turn)
        fleet.x[k] += forward * cos
        fleet.y[k] += forward * sin
        fleet.cos[k], fleet.sin[k] = turned(cos, sin, half_turn)


@inlined
def arrival_speed(left: float, limits: Limits, dt: float) -> float:
    """The highest from which the robot can stop in `left` metres. So no rollout drives beyond the path's end."""
    left = max(left, single(0))
    return min(math.sqrt(single(2 * _ARRIVAL_BRAKING) * limits.accel * left), left / max(dt, single(_CLOSING_TIME)))


@inlined
def within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


class Limits(NamedTuple):
    accel: float  # m/s²
    turn_accel: float  # rad/s²
    distance: float  # metres that the robot may drive


class Rollouts(NamedTuple):
    """K candidate motions of T steps, in the robot's frame."""

    dt: float
    poses: np.ndarray  # (4, T, K): x, y, cos and sin of the heading, after each step
    v: np.ndarray  # (T, K)
    w: np.ndarray  # (T, K)
    clearance: np.ndarray  # (T, K) metres from the footprint to the nearest static obstacle
    collides: np.ndarray  # (K,) whether it comes within the safety margin of one
    to_go: np.ndarray  # (S, K) metres to the local goal by way of the path, at S sampled steps
    off_path: np.ndarray  # (S, K) metres from the path
    facing: np.ndarray  # (S, K) cosine of the angle between the heading and the path ahead


_HALF = single(0.5)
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
