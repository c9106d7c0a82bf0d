"""Points, poses and rollouts in the forms that the page reads. web/types.d.ts describes them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Mapping, Sequence

import numpy as np

from course_agv.geometry import Goal, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.reports.palette import known_extent, other_robot_colour, shape_of
from course_agv.settings import Settings
from course_agv.shown import at_most

if TYPE_CHECKING:
    from course_agv.navigation.follower_work import FollowerWork

_MOST_POINTS, _MOST_PARTICLES, _MOST_EDGES = 1000, 600, 5000


def points(places: np.ndarray | None, most: int = _MOST_POINTS) -> list[int]:
    """Places (N, 2) as x, y, x, y and so on, in whole millimetres. Of too many, an even sample with the last."""
    return [] if places is None else _millimetres(at_most(places, most))


def segments(ends: np.ndarray | None) -> list[int]:
    """From an array (N, 2, 2)."""
    return [] if ends is None else _millimetres(ends.reshape(-1, 4)[:_MOST_EDGES])


def particles(poses: np.ndarray) -> list[int]:
    """Rows of x, y and yaw, in millimetres and milliradians."""
    return _millimetres(at_most(poses, _MOST_PARTICLES))


def rounded(numbers: Sequence[float | None] | None) -> list[float] | None:
    """A pose, or a goal, whose yaw may be left out."""
    return None if numbers is None else [round(_finite(each), 4) for each in numbers if each is not None]


def extent(grid: Grid) -> list[float]:
    return list(np.concatenate(known_extent(grid)).tolist())


def robot(index: int, name: str, settings: Settings, pose: Pose | None, goal: Goal | None) -> dict[str, Any]:
    colour = other_robot_colour(index - 1)[1] if index else None
    return {"name": name, "colour": colour, **shape_of(settings), "pose": rounded(pose), "goal": rounded(goal)}


def estimate(pose: Pose | None, covariance: np.ndarray | None) -> dict[str, Any] | None:
    """`covariance` begins with the rows and columns of x and y."""
    entries = None if covariance is None else [_finite(covariance[at]) for at in ((0, 0), (0, 1), (1, 1))]
    return pose and {"pose": rounded(pose), "covariance": entries}


def motion(time: float, velocity: Velocity, command: Velocity, settings: Settings) -> dict[str, Any]:
    limits = settings.robot.max_speed, settings.robot.max_turn_rate
    return {"time": round(time, 3), "actual": rounded(velocity), "command": rounded(command), "limits": limits}


def critics(shares: Mapping[str, float]) -> list[tuple[str, float]]:
    return [(name.replace("_", " "), round(_finite(cost), 4)) for name, cost in shares.items()]


def follower_layers(work: FollowerWork) -> dict[str, Any]:
    """A rejected rollout has no cost."""
    costs = [round(cost, 3) if np.isfinite(cost) else None for cost in work.costs.tolist()]
    return {
        "rollouts": [{"cost": cost, "points": points(places)} for cost, places in zip(costs, work.rollouts)],
        "pedestrians": list(map(rounded, work.pedestrians.tolist())),
        "field": {"points": points(work.field), "isLimiting": bool(work.is_limiting)},
    }


def graph(nodes: np.ndarray, edges: np.ndarray, loops: np.ndarray) -> dict[str, Any]:
    return {"nodes": points(nodes, _MOST_EDGES), "edges": segments(edges), "loops": segments(loops)}


def _millimetres(rows: np.ndarray) -> list[int]:
    return list(np.rint(1000.0 * np.fmax(np.fmin(rows, 1e9), -1e9)).astype(np.int64).ravel().tolist())


def _finite(number: float) -> float:
    """JSON has neither NaN nor infinity."""
    return float(number) if abs(number) < 1e12 else 0.0
