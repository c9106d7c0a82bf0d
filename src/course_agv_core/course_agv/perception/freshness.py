"""Telling a laser that has stopped, or fallen behind, from one that is merely slow."""

from __future__ import annotations

import math

from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

_LATENCY = 0.25  # seconds from a sweep's end to its use: 0.15 for the driver, and the rest for a busy computer


def oldest_healthy(settings: Settings) -> float:
    """Seconds. A scan is stamped at its first beam, takes a period to sweep, and serves for another."""
    return max(settings.safety.timeout, 2 / settings.laser.rate + _LATENCY)


class ScanWatch:
    def __init__(self) -> None:
        self._scan: CleanScan | None = None
        self._arrived_at = -math.inf

    def is_fresh(self, scan: CleanScan | None, now: float, settings: Settings) -> bool:
        """`scan` is the newest. Ask in every cycle, so that its arrival is noticed."""
        if scan is not self._scan:
            self._scan, self._arrived_at = scan, now
        longest_silence = max(settings.safety.timeout, 2 / settings.laser.rate - 1 / settings.controller.rate)
        return (
            scan is not None
            and now - self._arrived_at <= longest_silence
            and now - scan.began <= oldest_healthy(settings)
        )
