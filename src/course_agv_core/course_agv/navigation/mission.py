"""Which goal comes next. A mission knows nothing of how the robot drives."""

from __future__ import annotations

import itertools
from typing import Sequence

from course_agv.geometry import Goal


class Mission:
    """The goals in order, `laps` times, until one fails. Drive to `goal` while there is one, and say how that ended."""

    def __init__(self, goals: Sequence[Goal], laps: int = 1) -> None:
        self._goals = itertools.chain.from_iterable(itertools.repeat(tuple(goals), laps))
        self.goal = next(self._goals, None)
        self.failure = ""

    def goal_ended(self, failure: str = "") -> None:
        """`failure` is empty if the goal was reached."""
        self.goal, self.failure = None if failure else next(self._goals, None), failure
