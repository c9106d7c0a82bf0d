"""The robot in the embedded simulator as its driver shows it: motors, encoders and laser, with their faults."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.faults import Encoders, Motors, ScanDelivery, as_written
from course_agv.simulation.world import World


class Hardware:
    """Make a new one after the world is reset."""

    def __init__(self, world: World, settings: Settings, rng: np.random.Generator) -> None:
        self._world, self._faults, self._laser = world, settings.faults, settings.laser
        self._motors, self._encoders = Motors(settings.faults), Encoders(settings, rng)
        self._delivery: ScanDelivery[Scan] = ScanDelivery(settings.faults, rng)
        self._scans = self._beams = 0  # scans finished, and beams of the next one
        self._ranges = np.empty(settings.laser.beams)

    def advance(self, wheel_commands: tuple[float, float], seconds: float) -> None:
        self._world.advance(self._motors.step(wheel_commands, self._world.time, seconds), seconds)

    def wheel_angles(self) -> tuple[float, float]:
        return self._encoders.count(self._world.wheel_angles())

    def wheel_speeds(self) -> tuple[float, float]:
        left, right = self._encoders.gains * self._world.wheel_speeds()
        return left, right

    def scans(self) -> list[Scan]:
        """Those that arrive now. Call it after each step of the world."""
        if self._faults.sweep:
            self._sweep()
        elif self._world.time >= self._scans / self._laser.rate - 1e-9:
            self._finish(self._world.scan())
        return list(self._delivery.take(self._world.time))

    def _sweep(self) -> None:
        """Cast the beams that the turning mirror has passed since the last step."""
        laser, now = self._laser, self._world.time
        stamp, time_step = self._scans / laser.rate, laser.angle_step / math.tau / laser.rate
        passed = min(math.floor((now - stamp) / time_step) + 1, laser.beams)
        if passed > self._beams:
            beams, ages = slice(self._beams, passed), now - stamp - time_step * np.arange(self._beams, passed)
            self._ranges[beams], self._beams = self._world.ranges_lately(beams, ages), passed
        if passed == laser.beams:
            self._finish(self._world.scan_of(stamp, self._ranges.copy(), time_step))
            self._sweep()

    def _finish(self, scan: Scan) -> None:
        self._scans, self._beams = self._scans + 1, 0
        written = dataclasses.replace(scan, ranges=as_written(scan.ranges, scan.range_max, self._faults))
        self._delivery.send(written, self._world.time)
