"""What the follower looked at in its last cycle, in the map's frame, for display."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.control.field_outline import NO_FIELD
from course_agv.control.scoring import ScoredRollouts
from course_agv.navigation.follower import Follower
from course_agv.perception.distance import rows_seen_from

_FREE_SHOWN, _REJECTED_SHOWN = 40, 25  # rollouts
_POSES_SHOWN = 12  # of each


class FollowerWork(NamedTuple):
    rollouts: np.ndarray = np.empty((0, 2, 2))  # (K, steps, 2): a sample of them, from the least cost to the greatest
    costs: np.ndarray = np.empty(0)  # (K,); inf for one that was rejected
    pedestrians: np.ndarray = np.empty((0, 5))  # x, y, vx, vy and radius
    field: np.ndarray = np.empty((0, 2))  # the protective field's outline
    is_limiting: bool = False  # whether that field has slowed the robot


def work_of(follower: Follower, now: float) -> FollowerWork:
    fix, scored, field = follower.fix, follower.decision.scored, follower.protective_field or NO_FIELD
    if fix is None:
        return FollowerWork()
    layer = follower.obstacle_layer
    standing = np.insert(
        follower.local_map.standing_people(fix.correction if fix.trusted else None), (2, 2), 0.0, axis=1
    )
    pedestrians = rows_seen_from(
        fix.correction.inverse(), np.vstack((layer.tracker.dynamic_obstacles(now), standing)), True
    )
    work = FollowerWork(
        pedestrians=pedestrians, field=fix.on_map.to_parent(field.outline()), is_limiting=field.is_limiting
    )
    if scored is None:
        return work
    rollouts, costs = _sample(scored)
    return work._replace(rollouts=follower.steered_pose.to_parent(rollouts), costs=costs)


def _sample(scored: ScoredRollouts) -> tuple[np.ndarray, np.ndarray]:
    """In the robot's frame, where they begin at (0, 0)."""
    order, free = np.argsort(scored.costs), int(np.isfinite(scored.costs).sum())
    shown = np.concatenate((_spread(order[:free], _FREE_SHOWN), _spread(order[free:], _REJECTED_SHOWN)))
    places = scored.rollouts.poses[:2, _spread(np.arange(len(scored.rollouts.v)), _POSES_SHOWN)][:, :, shown].T
    return np.pad(places, ((0, 0), (1, 0), (0, 0))), scored.costs[shown]


def _spread(numbers: np.ndarray, most: int) -> np.ndarray:
    return numbers[np.linspace(0, len(numbers) - 1, min(len(numbers), most)).round().astype(int)]
