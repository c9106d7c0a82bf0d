"""Noticing that the robot makes no progress."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from course_agv.navigation.recovery import time_for_progress
from course_agv.settings import Settings

_SLOWEST = 0.25  # share of its top speed at which a robot must still count as making progress
_IN_A_MANOEUVRE = 1 / 3  # share of navigation.progress_distance that counts there
_STRUGGLING = 1 / 3  # share of the time without progress that starts a recovery
_NEW_ROUTE = 0.5  # metres by which a new path must be longer to count as a new start


class Credit(Enum):
    """Whether a control cycle counts as progress."""

    BY_DISTANCE = auto()  # only if the robot comes nearer to the path's end
    ALWAYS = auto()  # the robot has a good reason not to
    NEW_START = auto()  # the same, and any distance that it has lost is ignored


class _Best(NamedTuple):
    to_go: float  # metres
    time: float


class ProgressMonitor:
    def __init__(self) -> None:
        self._best: _Best | None = None
        self._last_to_go = 0.0

    def measure(self, now: float, to_go: float, manoeuvring: bool, top_speed: float, settings: Settings) -> None:
        """`to_go` is any measure in metres that falls with progress."""
        options = settings.navigation
        step = min(options.progress_distance, top_speed * options.progress_time * _SLOWEST)
        step *= _IN_A_MANOEUVRE if manoeuvring else 1.0
        if self._best is None or to_go < self._best.to_go - step or to_go > self._last_to_go + _NEW_ROUTE:
            self._best = _Best(to_go, now)
        self._last_to_go = to_go

    def credit(self, now: float, credit: Credit) -> None:
        if credit is Credit.NEW_START:
            self._best = None
        elif credit is Credit.ALWAYS and self._best:
            self._best = _Best(self._best.to_go, now)

    def is_blocked(self, now: float, manoeuvring: bool, settings: Settings) -> bool:
        """A manoeuvre needs no time to turn round, as its turns count as progress."""
        patience = settings.navigation.progress_time if manoeuvring else time_for_progress(settings)
        return self._seconds_without(now) > patience

    def is_struggling(self, now: float, settings: Settings) -> bool:
        """Whether progress has paused for long enough to accept a less exact arrival."""
        return self._seconds_without(now) > _STRUGGLING * time_for_progress(settings)

    def _seconds_without(self, now: float) -> float:
        return now - self._best.time if self._best else 0.0
