"""Named cost terms. Each gives one cost a rollout, of about 0 to 1; its weight is the setting `critics.<name>`.

To add one, write a function like `path` below, list it in CRITICS, and give it a weight of the same name in
CriticSettings, in settings/control.py. `Rollouts`, in rollouts.py, has what it may look at.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from course_agv.compiled import compiled, single
from course_agv.control.encounters import dynamic_risk
from course_agv.control.interface import Situation
from course_agv.control.risk import static_risk
from course_agv.control.rollouts import Rollouts, near_the_end, reach
from course_agv.settings import Settings

Critic = Callable[[Rollouts, Situation, Settings], np.ndarray]
_AT_THE_GOAL = 0.5  # metres from the local goal, within which the direction to it matters less and less
_REVERSING = 20  # times as bad as driving so much slower
_IN_A_CROWD = 0.3  # share of their weights that keeping to the path and turning gently have among dynamic obstacles
_EARLY = 16  # the turn rate is compared with the present one after one such part of the rollout


def score(rollouts: Rollouts, situation: Situation, settings: Settings) -> dict[str, np.ndarray]:
    """The weighted cost (K,) from each critic that is switched on."""
    weights = ((name, getattr(settings.critics, name)) for name in CRITICS)
    return {name: weight * CRITICS[name](rollouts, situation, settings) for name, weight in weights if weight}


def goal(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Distance still to go, averaged over time, so that arriving early counts too."""
    return _mean(rollouts.to_go) / _scale(situation, settings)


def path(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Distance from the path."""
    return _strictness(situation) * _mean(rollouts.off_path) / _scale(situation, settings)


def heading(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Not facing along the path."""
    return (1 - _mean(rollouts.facing)) / 2


def orientation(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """How far the last pose is turned from the local goal; nothing if it is there."""
    x, y, cos, sin = rollouts.poses[:, -1]
    dx, dy = single(situation.path[-1, 0]) - x, single(situation.path[-1, 1]) - y
    distance = np.sqrt(dx * dx + dy * dy)
    return (distance - dx * cos - dy * sin) / (2 * np.maximum(distance, _AT_THE_GOAL))


def clearance(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Nearness to static obstacles, times the square of the speed."""
    return static_risk(rollouts, settings)


def dynamic_obstacles(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Nearness to where each dynamic obstacle will be."""
    return dynamic_risk(rollouts, situation, settings)


def speed(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Slowness, and far more so reversing."""
    mean = _mean(rollouts.v)
    backwards = (_mean(np.abs(rollouts.v)) - mean) / 2
    return 1 - (mean - _REVERSING * backwards) / settings.robot.max_speed


def smoothness(rollouts: Rollouts, situation: Situation, settings: Settings) -> np.ndarray:
    """Turning, and changing the turn rate."""
    change = rollouts.w[len(rollouts.w) // _EARLY] - situation.velocity.w
    return _strictness(situation) * (_mean(rollouts.w**2) + change**2) / settings.robot.max_turn_rate**2


CRITICS: dict[str, Critic] = {
    critic.__name__: critic
    for critic in (goal, path, heading, orientation, clearance, dynamic_obstacles, speed, smoothness)
}


@compiled
def _mean(values: np.ndarray) -> np.ndarray:
    """Over time."""
    mean, share = np.zeros(values.shape[1], values.dtype), single(1 / len(values))
    for step in range(len(values)):
        for k in range(len(mean)):
            mean[k] += share * values[step, k]
    return mean


def _strictness(situation: Situation) -> float:
    """Among dynamic obstacles a gap is worth a swerve, as the longer the robot waits, the more of them come by."""
    return _IN_A_CROWD if len(situation.dynamic_obstacles) else 1.0


def _scale(situation: Situation, settings: Settings) -> float:
    """The distance that counts as 1. It shrinks near the end, where centimetres matter."""
    return min(reach(settings), situation.remaining + near_the_end(settings))
