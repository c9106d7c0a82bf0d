"""The dynamic window approach: try a fixed fan of motions, and take the cheapest that can still stop."""

from __future__ import annotations

import numpy as np

from course_agv.control.interface import Situation
from course_agv.control.judgement import Judgement, judge
from course_agv.control.kinematics import approach
from course_agv.control.safety import can_stop
from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings

# Shares of the horizon for which a candidate keeps its turn rate, and its speed. The first is the
# textbook arc. The others straighten out or stop, and so fit through doors and round corners.
_SHAPES = ((1.0, 1.0), (0.4, 1.0), (0.17, 1.0), (0.4, 0.4))
_BRAKING_CHECKS = 60


class Dwa:
    def __init__(self, settings: Settings) -> None:
        self._settings, options = settings, settings.dwa
        self.targets = fan(settings, options.speeds, options.turn_rates, options.steps)
        self.judgement: Judgement | None = None

    def command(self, situation: Situation, rng: np.random.Generator) -> Velocity:
        settings = self._settings
        self.judgement = judgement = judge(self.targets, situation, settings)
        rollouts, costs = judgement.rollouts, judgement.costs
        for _ in range(_BRAKING_CHECKS):
            best = costs.argmin()
            if costs[best] == np.inf:
                break
            wish = Velocity(float(rollouts.v[judgement.soon, best]), float(rollouts.w[judgement.soon, best]))
            next_command = approach(situation.velocity, wish, settings.robot, 1 / settings.controller.rate)
            if can_stop(next_command, situation.obstacles, settings):
                return wish
            costs[best] = np.inf
        return STOP


def fan(settings: Settings, speeds: int, turn_rates: int, steps: int) -> np.ndarray:
    """Target velocities (2, steps, K). Both grids are finer near zero, where precision matters."""
    robot, shares = settings.robot, np.linspace(0, 1, speeds) ** 1.3
    if settings.reverse_share():
        shares = np.append(shares, np.array((-0.4, -1.0)) * settings.reverse_share())
    turns = np.linspace(-1, 1, turn_rates | 1)
    v, w = (grid.ravel() for grid in np.meshgrid(shares * robot.max_speed, turns * abs(turns) * robot.max_turn_rate))
    time = (np.arange(steps) / steps)[:, None]
    shaped = [(v * (time < driving), w * (time < turning)) for turning, driving in _SHAPES]
    return np.concatenate(shaped, axis=2).astype(np.float32)
