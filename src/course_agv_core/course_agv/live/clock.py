"""How much simulated time is due, by the wall clock."""

from __future__ import annotations

from typing import Any

_LONGEST_DEBT = 0.5  # wall seconds that are made up after a delay; what is lost beyond that stays lost
_MEASURED_OVER = 2.0  # wall seconds
_KEEPS_UP = 0.9  # share of the chosen speed


class Clock:
    def __init__(self, now: float, paused: bool) -> None:
        self.paused, self.factor = paused, 1.0
        self.owed = 0.0  # simulated seconds
        self.forgive(now)

    def forgive(self, now: float) -> None:
        """After work for which the simulation was meant to wait, such as compiling."""
        self.owed, self._last, self._since, self._done = 0.0, now, now, 0.0
        self._achieved: float | None = None

    def advance(self, now: float) -> None:
        if self.paused:
            return self.forgive(now)
        self.owed, self._last = min(self.owed + self.factor * (now - self._last), self.factor * _LONGEST_DEBT), now
        if now - self._since >= _MEASURED_OVER:
            self._achieved, self._since, self._done = self._done / (now - self._since), now, 0.0
        return None

    def pay(self, seconds: float) -> None:
        self.owed, self._done = self.owed - seconds, self._done + seconds

    def description(self) -> dict[str, Any]:
        """`achieved` is None while the simulation keeps up."""
        lags = self._achieved is not None and self._achieved < _KEEPS_UP * self.factor
        return {"paused": self.paused, "factor": self.factor, "achieved": self._achieved if lags else None}
