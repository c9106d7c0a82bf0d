"""Rolling candidate motions out, and adding up their critics' costs: the part that DWA and MPPI share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.control import critics
from course_agv.control.interface import Situation
from course_agv.control.rollouts import Rollouts, roll_out
from course_agv.geometry import Velocity
from course_agv.settings import Settings

_SOON = 0.2  # seconds; the velocity that a rollout has by then is the one to make for now
_SHOWN_POSES = 12  # of each rollout, about


class ScoredRollouts(NamedTuple):
    rollouts: Rollouts
    shares: dict[str, np.ndarray]  # each critic's weighted cost (K,)
    costs: np.ndarray  # (K,) their sum; inf for a rollout that is rejected

    @property
    def soon(self) -> int:
        """The step whose velocity is commanded."""
        return min(max(round(_SOON / self.rollouts.dt) - 1, 0), len(self.rollouts.v) - 1)

    def first_velocity(self, candidate: np.intp) -> Velocity:
        return Velocity(float(self.rollouts.v[self.soon, candidate]), float(self.rollouts.w[self.soon, candidate]))

    def shares_of_best(self) -> dict[str, float]:
        best = self.costs.argmin()
        return {name: float(share[best]) for name, share in self.shares.items()}

    def sample(self, count: int) -> np.ndarray:
        """About `count` of the free rollouts (N, steps, 2), from the best to the worst."""
        order = np.argsort(self.costs)[: np.isfinite(self.costs).sum()]
        poses = self.rollouts.poses
        return poses[:2, :: max(poses.shape[1] // _SHOWN_POSES, 1), order[:: len(order) // count + 1]].T


def score_rollouts(targets: np.ndarray, situation: Situation, settings: Settings) -> ScoredRollouts:
    """`targets` are velocities (2, steps, K)."""
    rollouts = roll_out(targets, situation, settings)
    shares = critics.score(rollouts, situation, settings)
    costs = sum(shares.values(), np.zeros(len(rollouts.collides), np.float32))
    costs[rollouts.collides] = np.inf
    return ScoredRollouts(rollouts, shares, costs)
