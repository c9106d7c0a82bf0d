"""The dynamic window approach: try a fixed fan of motions, and take the cheapest that can still stop."""

from __future__ import annotations

import numpy as np

from course_agv.control import critics
from course_agv.control.interface import Situation
from course_agv.control.kinematics import approach
from course_agv.control.rollouts import Rollouts, roll_out
from course_agv.control.safety import can_stop
from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings

# Shares of the horizon for which a candidate keeps its turn rate, and its speed. The first is the
# textbook arc. The others straighten out or stop, and so fit through doors and round corners.
_SHAPES = ((1.0, 1.0), (0.4, 1.0), (0.17, 1.0), (0.4, 0.4))
_BRAKING_CHECKS = 60


class Dwa:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.targets = _candidates(settings)
        self.rollouts: Rollouts | None = None
        self.costs = np.empty(0)

    def command(self, situation: Situation, rng: np.random.Generator) -> Velocity:
        settings = self._settings
        self.rollouts = rollouts = roll_out(self.targets, situation, settings)
        costs = sum(critics.score(rollouts, situation, settings).values(), np.zeros(len(rollouts.free_steps)))
        self.costs = np.where(rollouts.free_steps == len(rollouts.v), costs, np.inf)
        for _ in range(_BRAKING_CHECKS):
            best = self.costs.argmin()
            if self.costs[best] == np.inf:
                break
            wish = Velocity(float(rollouts.v[1, best]), float(rollouts.w[1, best]))
            soon = approach(situation.velocity, wish, settings.robot, 1 / settings.controller.rate)
            if can_stop(soon, situation.obstacles, settings):
                return wish
            self.costs[best] = np.inf
        return STOP


def _candidates(settings: Settings) -> np.ndarray:
    """Target velocities (2, steps, K). Both grids are finer near zero, where precision matters."""
    robot, options = settings.robot, settings.dwa
    speeds = np.linspace(0, 1, options.speeds) ** 1.3
    if settings.controller.reverse:
        speeds = np.append(speeds, np.array((-0.4, -1.0)) * settings.controller.reverse)
    turns = np.linspace(-1, 1, options.turn_rates | 1)
    v, w = (grid.ravel() for grid in np.meshgrid(speeds * robot.max_speed, turns * abs(turns) * robot.max_turn_rate))
    time = (np.arange(options.steps) / options.steps)[:, None]
    shaped = [(v * (time < driving), w * (time < turning)) for turning, driving in _SHAPES]
    return np.concatenate(shaped, axis=2).astype(np.float32)
