"""Model predictive path integral control: perturb last cycle's plan, and average the variants by their cost.

DWA picks one of a fixed set of motions. This keeps a plan, a speed and a turn rate for each of the next steps, and
improves it a little in each cycle. The rollouts and the critics are DWA's.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from course_agv.control.dwa import velocity_samples
from course_agv.control.interface import Situation
from course_agv.control.machinery.sampling import Sampler
from course_agv.control.scoring import ScoredRollouts, score_rollouts
from course_agv.geometry import STOP, Velocity
from course_agv.settings import Settings

_ELITE = 0.1  # share of the samples that are averaged
_DWA_SPEEDS, _DWA_TURN_RATES, _DWA_SHARE = 3, 9, 0.25  # of the samples that are DWA's, and their share at most


class Mppi:
    avoids_dynamic_obstacles: ClassVar[bool] = True

    def __init__(self, settings: Settings) -> None:
        self._settings, options = settings, settings.mppi
        self._plan = np.zeros((2, options.steps), np.float32)  # speeds and turn rates
        # Some samples are DWA's, so that a quite different motion is never overlooked.
        fixed = velocity_samples(settings, _DWA_SPEEDS, _DWA_TURN_RATES, options.steps)
        self._sampler = Sampler(settings, fixed[:, :, : int(_DWA_SHARE * options.samples)])
        self.scored: ScoredRollouts | None = None  # the last cycle's, for display

    def command(self, situation: Situation, rng: np.random.Generator) -> Velocity:
        samples = self._sampler.around(self._plan, rng)
        self.scored = scored = score_rollouts(samples, situation, self._settings)
        best = elite(scored.costs)
        if not len(best):
            self._plan[:] = 0
            return STOP
        weights = softmin(scored.costs[best], self._settings.mppi.temperature)
        plan = np.array([scored.rollouts.v[:, best], scored.rollouts.w[:, best]]) @ weights
        self._plan[:] = shifted(plan, 1 / self._settings.controller.rate / scored.rollouts.dt)
        return Velocity(*plan[:, scored.soon].tolist())


def elite(costs: np.ndarray) -> np.ndarray:
    """The numbers of the samples of least cost, without those that collide."""
    best = np.argsort(costs)[: max(int(_ELITE * len(costs)), 1)]
    return best[np.isfinite(costs[best])]


def softmin(costs: np.ndarray, temperature: float) -> np.ndarray:
    """Weights exp(−cost / λ) that sum to 1. λ is in units of the costs' spread, so one temperature suits any place."""
    excess = costs - costs.min()
    weights = np.exp(-excess / (temperature * excess.mean() + 1e-9))
    return weights / weights.sum()


def shifted(plan: np.ndarray, steps: float) -> list[np.ndarray]:
    """What is left of the plan, so many steps later."""
    times = np.arange(plan.shape[1])
    return [np.interp(times + steps, times, row) for row in plan]
