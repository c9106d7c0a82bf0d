"""Rolling candidate motions out, and adding up their critics' costs: the part that DWA and MPPI share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled
from course_agv.control import critics
from course_agv.control.interface import Situation
from course_agv.control.rollouts import Rollouts, roll_out
from course_agv.geometry import Velocity
from course_agv.settings import Settings

_SOON = 0.2  # seconds; the velocity that a rollout has by then is the one to make for now


class ScoredRollouts(NamedTuple):
    rollouts: Rollouts
    weights: dict[str, float]  # of each critic
    judged: np.ndarray  # (critics, K): their costs
    costs: np.ndarray  # (K,) the weighted sum; inf for a rollout that is rejected

    @property
    def soon(self) -> int:
        """The step whose velocity is commanded."""
        return min(max(round(_SOON / self.rollouts.dt) - 1, 0), len(self.rollouts.v) - 1)

    def first_velocity(self, candidate: np.intp) -> Velocity:
        return Velocity(float(self.rollouts.v[self.soon, candidate]), float(self.rollouts.w[self.soon, candidate]))

    def shares_of_best(self) -> dict[str, float]:
        best = self.costs.argmin()
        return {name: weight * float(row[best]) for (name, weight), row in zip(self.weights.items(), self.judged)}


def score_rollouts(targets: np.ndarray, situation: Situation, settings: Settings) -> ScoredRollouts:
    """`targets` are velocities (2, steps, K)."""
    rollouts = roll_out(targets, situation, settings)
    weights = critics.weights_of(settings)
    judged = np.empty((len(weights), targets.shape[2]), np.float32)
    for row, name in enumerate(weights):
        judged[row] = critics.CRITICS[name](rollouts, situation, settings)
    costs = _weighted_sum(judged, np.array(list(weights.values()), np.float32), rollouts.collides)
    return ScoredRollouts(rollouts, weights, judged, costs)


@compiled
def _weighted_sum(judged: np.ndarray, weights: np.ndarray, collides: np.ndarray) -> np.ndarray:
    costs = np.empty(len(collides), np.float32)
    for k in range(len(costs)):
        costs[k] = np.inf if collides[k] else 0.0
    for row in range(len(weights)):
        for k in range(len(costs)):
            costs[k] += weights[row] * judged[row, k]
    return costs
