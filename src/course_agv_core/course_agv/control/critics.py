"""Named cost terms. Each gives one cost a rollout, of about 0 to 1; its weight is `critics.<name>`."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from course_agv.compiled import compiled, single
from course_agv.control.footprint import core_of, squared_gap
from course_agv.control.interface import Situation
from course_agv.control.rollouts import Rollouts, near_the_end, reach
from course_agv.footprint import Footprint
from course_agv.settings import Settings

Critic = Callable[[Rollouts, Situation, Settings], np.ndarray]
_FORESIGHT = 2.5  # seconds over which a predicted encounter comes to matter e times less
_SQUEEZE = 0.035  # metres
_TURNING_BACK = 0.2  # the weight of that chance
_DOUBT = 0.04  # m/s by which a moving obstacle seems to grow, as its course is uncertain


def goal(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Distance still to go, averaged over time, so that arriving early counts too."""
    return _mean(rollouts.to_go) / _scale(situation, settings)


def path(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    return _mean(rollouts.off_path) / _scale(situation, settings)


def heading(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    return (1 - _mean(rollouts.facing)) / 2


def orientation(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """How far the last pose is turned from the local goal; nothing if it is there."""
    x, y, cos, sin = rollouts.poses[:, -1]
    dx, dy = single(situation.path[-1, 0]) - x, single(situation.path[-1, 1]) - y
    distance = np.sqrt(dx * dx + dy * dy)
    return (distance - dx * cos - dy * sin) / (2 * np.maximum(distance, 0.5))


def clearance(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Nearness to obstacles, times the square of the speed.

    Progress pays in proportion to speed, so some slow pace always beats standing still: the robot
    slows down for a narrow door and does not freeze before it. Only the last centimetres before the safety
    margin cost at any speed, as a robot that creeps into them wedges itself.
    """
    options, robot = settings.critics, settings.robot
    inverse = options.clearance_shape == "inverse"
    scales = (options.clearance_range, robot.max_speed, robot.max_speed / robot.circumscribed_radius)
    return _risk(rollouts.clearance, rollouts.v, rollouts.w, inverse, *scales, settings.safety.margin + _SQUEEZE)


@compiled
def _risk(
    gaps: np.ndarray, v: np.ndarray, w: np.ndarray, inverse: bool, far: float, top: float, top_turn: float, tight: float
) -> np.ndarray:
    steps, count = gaps.shape
    total, one = np.zeros(count, np.float32), single(1)
    for step in range(steps):
        for k in range(count):
            room = gaps[step, k] / single(far)
            # (1 + x/8)^8 is exp(x), nearly, and far quicker.
            fall = one + single(5) * room if inverse else (one + single(2.7 / 8) * room) ** 8
            pace = (v[step, k] / single(top)) ** 2 + (w[step, k] / single(top_turn)) ** 2
            squeeze = max(one - gaps[step, k] / single(tight), single(0))
            total[k] += (one - room) / fall * (pace + single(0.005)) + single(0.1) * squeeze * squeeze
    return total / single(steps)


def movers(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Nearness to where each moving obstacle will be.

    A collision is dear but not forbidden: with no way out, the latest and lightest one is still chosen.
    """
    return _crowding(
        rollouts.poses, situation.movers, rollouts.dt, settings.robot.footprint, settings.critics.mover_range
    )


@compiled
def _crowding(poses: np.ndarray, movers: np.ndarray, dt: float, footprint: Footprint, far: float) -> np.ndarray:
    _, steps, count = poses.shape
    total, zero, stride = np.zeros(count, np.float32), single(0), max(int(0.13 / dt), 1)
    length, width, offset, corner = core_of(footprint)
    for step in range(stride - 1, steps, stride):
        time, x, y, cos, sin = (step + 1) * dt, poses[0, step], poses[1, step], poses[2, step], poses[3, step]
        weight = single(stride * dt * math.exp(-time / _FORESIGHT))
        for i in range(len(movers)):
            # It may also stop or turn back, so the lane just behind it is not quite safe either.
            for pace, chance in ((1.0, 1.0), (-0.5, _TURNING_BACK * max(1 - time / 2, 0.0))):
                if chance == 0:
                    continue
                at_x, at_y = (
                    single(movers[i, 0] + pace * time * movers[i, 2]),
                    single(movers[i, 1] + pace * time * movers[i, 3]),
                )
                radius, stake = single(movers[i, 4] + 0.05 + _DOUBT * time) + corner, single(weight * chance)
                for k in range(count):
                    dx, dy = at_x - x[k] - offset * cos[k], at_y - y[k] - offset * sin[k]
                    gap = math.sqrt(squared_gap(dx, dy, cos[k], sin[k], length, width)) - radius
                    near = max(single(1) - gap / single(far), zero)
                    total[k] += stake * (near * near + single(30) * max(-gap, zero))
    return total


def speed(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Slowness, and far more so reversing."""
    backwards = _mean(np.minimum(rollouts.v, 0))
    return 1 - (_mean(rollouts.v) + 20 * backwards) / settings.robot.max_speed


def smoothness(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    top = settings.robot.max_turn_rate
    return (_mean(rollouts.w**2) + (rollouts.w[len(rollouts.w) // 16] - situation.velocity.w) ** 2) / top**2


CRITICS: dict[str, Critic] = {
    critic.__name__: critic for critic in (goal, path, heading, orientation, clearance, movers, speed, smoothness)
}


def score(rollouts: Rollouts, situation: Situation, settings: Settings) -> dict[str, np.ndarray]:
    """The weighted cost (K,) from each critic that is switched on."""
    weights = ((name, getattr(settings.critics, name)) for name in CRITICS)
    return {name: weight * CRITICS[name](rollouts, situation, settings) for name, weight in weights if weight}


def _mean(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=0) / len(values)


def _scale(situation: Situation, settings: Settings) -> float:
    """The distance that counts as 1. It shrinks near the end, where centimetres matter."""
    return min(reach(settings), situation.remaining + near_the_end(settings))
