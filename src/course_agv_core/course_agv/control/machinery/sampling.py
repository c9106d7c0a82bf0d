"""MPPI's random variants of a plan."""

from __future__ import annotations

import numpy as np

from course_agv.compiled import compiled, single
from course_agv.settings import Settings

_KNOTS = 7  # noise is drawn at so many times and joined by lines; white noise would average out to nothing


class Sampler:
    """The last samples are always the `fixed` ones, (2, steps, N)."""

    def __init__(self, settings: Settings, fixed: np.ndarray) -> None:
        options, top = settings.mppi, np.array((settings.robot.max_speed, settings.robot.max_turn_rate))
        self._samples = np.empty((2, options.steps, options.samples), np.float32)
        self._noisy = options.samples - fixed.shape[2]
        self._samples[:, :, self._noisy :] = fixed
        # From no noise at all to the full amount: small changes refine the plan, large ones escape it.
        self._spread = (top[:, None, None] * options.noise * np.linspace(0, 1, self._noisy)).astype(np.float32)
        self._lowest, self._highest = np.array((top * (-settings.reverse_share(), -1), top), np.float32)

    def around(self, plan: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Target velocities (2, steps, K), which last until the next call."""
        noise = self._spread * rng.standard_normal((2, _KNOTS, self._noisy), np.float32)
        for axis in range(2):
            _perturb(plan[axis], noise[axis], self._lowest[axis], self._highest[axis], self._samples[axis])
        return self._samples


@compiled
def _perturb(plan: np.ndarray, noise: np.ndarray, lowest: float, highest: float, samples: np.ndarray) -> None:
    for step in range(len(plan)):
        place = step * (_KNOTS - 1) / len(plan)
        before, after, share = noise[int(place)], noise[int(place) + 1], single(place % 1)
        planned, row = plan[step], samples[step]
        for k in range(len(before)):
            row[k] = min(max(planned + before[k] + share * (after[k] - before[k]), lowest), highest)
