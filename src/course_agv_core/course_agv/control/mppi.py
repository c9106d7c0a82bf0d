"""Model predictive path integral control: perturb last cycle's plan, and average the variants by their cost."""

from __future__ import annotations

import numpy as np

from course_agv.compiled import compiled, single
from course_agv.control.dwa import fan
from course_agv.control.interface import Situation
from course_agv.control.judgement import Judgement, judge
from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings

_KNOTS = 7  # noise is drawn at so many times and joined by lines; white noise would average out to nothing
_ELITE = 0.1  # share of the samples whose spread of costs is the unit of temperature


class Mppi:
    def __init__(self, settings: Settings) -> None:
        self._settings, options, robot = settings, settings.mppi, settings.robot
        self._plan = np.zeros((2, options.steps), np.float32)
        self._targets = np.empty((2, options.steps, options.samples), np.float32)
        # Some samples are DWA's fan, so that a quite different way out is never overlooked.
        scouts = fan(settings, 3, 9, options.steps)[:, :, : options.samples // 4]
        self._noisy = options.samples - scouts.shape[2]
        self._targets[:, :, self._noisy :] = scouts
        top = np.array((robot.max_speed, robot.max_turn_rate))
        # From no noise at all to the full amount: small changes polish the plan, large ones escape it.
        self._spread = (top[:, None, None] * options.noise * np.linspace(0, 1, self._noisy)).astype(np.float32)
        self._limits = np.array((top * (-settings.reverse_share(), -1), top), np.float32)
        self.judgement: Judgement | None = None

    def command(self, situation: Situation, rng: np.random.Generator) -> Velocity:
        noise = self._spread * rng.standard_normal((2, _KNOTS, self._noisy), np.float32)
        _perturb(self._plan, noise, self._limits, self._targets)
        self.judgement = judgement = judge(self._targets, situation, self._settings)
        costs, rollouts = judgement.costs, judgement.rollouts
        elite = np.argsort(costs)[: max(int(_ELITE * len(costs)), 1)]
        elite = elite[np.isfinite(costs[elite])]
        if not len(elite):
            self._plan[:] = 0
            return STOP
        excess = costs[elite] - costs[elite[0]]
        weights = np.exp(-excess / (self._settings.mppi.temperature * excess.mean() + 1e-9))
        plan = np.array([rollouts.v[:, elite], rollouts.w[:, elite]]) @ (weights / weights.sum())

        steps = np.arange(plan.shape[1])
        later = steps + 1 / self._settings.controller.rate / rollouts.dt
        self._plan[:] = [np.interp(later, steps, axis) for axis in plan]
        return Velocity(*plan[:, judgement.soon].tolist())


@compiled
def _perturb(plan: np.ndarray, noise: np.ndarray, limits: np.ndarray, targets: np.ndarray) -> None:
    steps = plan.shape[1]
    for axis in range(2):
        low, high = limits[0, axis], limits[1, axis]
        for step in range(steps):
            place = step * (_KNOTS - 1) / steps
            before, after, share = noise[axis, int(place)], noise[axis, int(place) + 1], single(place % 1)
            planned, row = plan[axis, step], targets[axis, step]
            for k in range(len(before)):
                row[k] = min(max(planned + before[k] + share * (after[k] - before[k]), low), high)
