"""What a global planner is."""

from __future__ import annotations

from typing import Callable, NamedTuple, Protocol

import numpy as np

from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.settings import Settings


class Work(NamedTuple):
    """What a search looked at, for display."""

    field: np.ndarray | None = None  # a cost for each cell of `Costmap.frame`; NaN where it did not look
    edges: np.ndarray | None = None  # (E, 2, 2) world segments


class Route(NamedTuple):
    """A search's result, before shortening and smoothing."""

    points: np.ndarray  # (N, 2) world points from start to goal; the segments between them are clear
    effort: int = 0  # cells expanded, or samples drawn
    work: Callable[[], Work] = Work  # called only if someone looks, and before the next search
    refine_clearance: float = 0.0  # stretches with less room than this are left exactly as they are


class Planner(Protocol):
    def __init__(self, settings: Settings) -> None: ...

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        """A route between the centres of two passable cells. Raises NoPath."""
