"""The embedded simulator, paced by the wall clock."""

from __future__ import annotations

import time

import numpy as np

from course_agv.settings import Settings
from course_agv.simulation.interface import TICK, ImuReading, is_due
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.world import World


class RealTimeWorld(World):
    """The `Simulator` of MuJoCo."""

    def __init__(self, scenario: Scenario, settings: Settings, rng: np.random.Generator) -> None:
        self.resets = 0
        super().__init__(scenario, settings, rng)
        self._paused, self._due, self._imu_read_at = False, time.monotonic(), 0.0

    def wait_for_tick(self) -> bool:
        # After a delay the clock runs on from where it is: it never races to catch up.
        self._due = max(self._due + TICK, time.monotonic() - TICK)
        time.sleep(max(self._due - time.monotonic(), 0.0))
        return not self._paused

    def new_imu_readings(self) -> list[tuple[float, ImuReading]]:
        before, self._imu_read_at = self._imu_read_at, self.time
        return [(self.time, self.imu())] if is_due(self._settings.imu.rate, before, self.time) else []

    def link_states(self) -> None:
        return None

    def reset(self, clock: bool = True) -> None:
        super().reset(clock)
        self.resets += 1

    def pause(self, paused: bool) -> None:
        self._paused = paused

    def close(self) -> None:
        """It holds nothing but memory."""
