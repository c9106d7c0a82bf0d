"""The embedded simulator, paced by the wall clock."""

from __future__ import annotations

import time
from typing import Sequence

from course_agv.maps.grid import Grid
from course_agv.simulation.interface import TICK
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.world import World


class RealTimeWorld(World):
    """The `Simulator` of MuJoCo."""

    def __init__(self, grid: Grid, obstacles: Sequence[Obstacle]) -> None:
        super().__init__(grid, obstacles)
        self.resets, self._paused, self._due = 0, False, time.monotonic()

    def wait_for_tick(self) -> bool:
        # After a delay the clock runs on from where it is: it never runs fast to catch up.
        self._due = max(self._due + TICK, time.monotonic() - TICK)
        time.sleep(max(self._due - time.monotonic(), 0.0))
        return not self._paused

    def link_states(self) -> None:
        return None

    def reset(self, clock: bool = True) -> None:
        super().reset(clock)
        self.resets += 1

    def pause(self, paused: bool) -> None:
        self._paused = paused

    def close(self) -> None:
        """It holds nothing but memory."""
