"""What the follower looked at in its last cycle, in the map's frame, for display."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.control.field_outline import NO_FIELD
from course_agv.control.plugin import PluginController
from course_agv.navigation.follower import Follower
from course_agv.navigation.state import FollowerState
from course_agv.perception.distance import rows_seen_from
from course_agv.shown import at_most

_FREE_SHOWN, _REJECTED_SHOWN = 40, 25  # rollouts
_POSES_SHOWN = 12  # of each


class FollowerWork(NamedTuple):
    rollouts: np.ndarray = np.empty((0, 2, 2))  # (K, steps, 2): a sample of them, from the least cost to the greatest
    costs: np.ndarray = np.empty(0)  # (K,); inf for one that was rejected
    pedestrians: np.ndarray = np.empty((0, 5))  # x, y, vx, vy and radius
    field: np.ndarray = np.empty((0, 2))  # the protective field's outline
    is_limiting: bool = False  # whether that field has slowed the robot


def work_of(follower: Follower, now: float) -> FollowerWork:
    fix, field = follower.fix, follower.protective_field or NO_FIELD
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
    if not (tried := _rollouts_of(follower)):
        return work
    rollouts, costs = _sample(*tried)
    return work._replace(rollouts=follower.steered_pose.to_parent(rollouts), costs=costs)


def _rollouts_of(follower: Follower) -> tuple[np.ndarray, np.ndarray] | None:
    controller, decision = follower.controller, follower.decision
    if decision.scored:
        return decision.scored.rollouts.poses[:2].T, decision.scored.costs
    is_driving = decision.state in (FollowerState.DRIVING, FollowerState.STRAYED)
    return controller.rollouts() if is_driving and isinstance(controller, PluginController) else None


def _sample(places: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In the robot's frame, where they begin at (0, 0)."""
    order, free = np.argsort(costs), int(np.isfinite(costs).sum())
    shown = np.concatenate((at_most(order[:free], _FREE_SHOWN), at_most(order[free:], _REJECTED_SHOWN)))
    steps = at_most(np.arange(places.shape[1]), _POSES_SHOWN)
    return np.pad(places[shown][:, steps], ((0, 0), (1, 0), (0, 0))), costs[shown]
