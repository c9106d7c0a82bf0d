"""A simulated robot as its driver shows it: motors, encoders and laser, with their faults."""

from __future__ import annotations

import dataclasses

import numpy as np

from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.faults import Encoders, Motors, ScanDelivery, as_written
from course_agv.simulation.interface import Body


class Hardware:
    """Make a new one after the world is reset."""

    def __init__(self, body: Body, settings: Settings, rng: np.random.Generator) -> None:
        self._body, self._faults = body, settings.faults
        self._motors, self._encoders = Motors(settings.faults), Encoders(settings, rng)
        self._delivery: ScanDelivery[Scan] = ScanDelivery(settings.faults, rng)

    def advance(self, wheel_commands: tuple[float, float], seconds: float) -> None:
        self._body.advance(self._motors.step(wheel_commands, self._body.time, seconds), seconds)

    def wheel_angles(self) -> tuple[float, float]:
        return self._encoders.count(self._body.wheel_angles())

    def wheel_speeds(self) -> tuple[float, float]:
        left, right = self._encoders.gains * self._body.wheel_speeds()
        return left, right

    def scans(self) -> list[Scan]:
        """Those that arrive now. Call it after each step of the world."""
        for scan in self._body.new_scans():
            written = dataclasses.replace(scan, ranges=as_written(scan.ranges, scan.range_max, self._faults))
            self._delivery.send(written, self._body.time)
        return list(self._delivery.take(self._body.time))
