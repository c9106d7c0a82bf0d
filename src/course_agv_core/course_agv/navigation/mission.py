"""Which goal comes next: waiting, retrying, skipping and repeating. A mission knows nothing of how the robot drives."""

from __future__ import annotations

import math
from typing import Iterable, NamedTuple, Union

from course_agv.geometry import Goal

Target = Union[Goal, str]  # a pose, or a station's name
ON_FAILURE = "stop", "retry", "skip"
RETRIES, RETRY_WAIT = 5, 10.0  # for `retry`, unless the order says otherwise: how often, and after how many seconds


class Order(NamedTuple):
    """One entry of a list of goals."""

    go: Target
    wait: float = 0.0  # seconds, after the robot has arrived
    on_failure: str = "stop"  # once the retries are used up, "retry" is the same as "stop"
    retries: int = 0
    retry_wait: float = RETRY_WAIT
    delivers: bool = False  # whether arriving counts as a load. If no order says so, the last one does.


class Itinerary(NamedTuple):
    """The orders are carried out `laps` times, or until `duration` seconds have passed."""

    orders: tuple[Order, ...] = ()
    laps: int | None = 1
    duration: float | None = None

    @classmethod
    def of(cls, targets: Iterable[Target]) -> Itinerary:
        return cls(tuple(map(Order, targets)))


class Mission:
    """Ask for `next_target` again and again. Drive to each that it gives, and then call `goal_ended`."""

    def __init__(self, itinerary: Itinerary, now: float = 0.0) -> None:
        self._orders, self._laps = itinerary.orders, math.inf if itinerary.laps is None else itinerary.laps
        self._ends_at = math.inf if itinerary.duration is None else now + itinerary.duration
        self._done = self._attempts = self._skipped_in_a_row = 0
        self._waits_until, self._is_loaded = now, True
        self.paused_at: float | None = None
        self.is_driving, self.is_over = False, not self._orders
        self.reached = self.skipped = self.loads = 0
        self.failure = ""  # that has stopped the mission

    @property
    def order(self) -> Order:
        """The present one, or else the next."""
        return self._orders[self._done % len(self._orders)]

    @property
    def note(self) -> str:
        """On a mission that has gone on after failures."""
        return f"{self.skipped} of {self.skipped + self.reached} goals failed and were skipped" if self.skipped else ""

    def next_target(self, now: float) -> Target | None:
        """None while the robot drives or waits, while the mission is paused, and once it is over."""
        if self.is_over or self.is_driving or self.paused_at is not None:
            return None
        if now >= self._ends_at or (now >= self._waits_until and self._done >= self._laps * len(self._orders)):
            self.is_over = True
            self.failure = self.failure if self.reached else "no goal was reached"
        self.is_driving = not self.is_over and now >= self._waits_until
        return self.order.go if self.is_driving else None

    def goal_ended(self, now: float, failure: str = "") -> None:
        """`failure` is empty if the goal was reached."""
        order, self.is_driving = self.order, False
        if not failure:
            self.reached, self._skipped_in_a_row = self.reached + 1, 0
            self._go_on(now + order.wait)
        elif self._attempts < order.retries:
            self._attempts, self._waits_until = self._attempts + 1, now + order.retry_wait
        elif order.on_failure == "skip":
            self.skipped, self._skipped_in_a_row, self._is_loaded = self.skipped + 1, self._skipped_in_a_row + 1, False
            # Goals that all fail at once would otherwise be tried again in every control cycle.
            self._go_on(now + order.retry_wait * (self._skipped_in_a_row > len(self._orders)))
        else:
            self.stop(failure)

    def stop(self, failure: str) -> None:
        self.is_over, self.is_driving, self.failure = True, False, failure

    def pause(self, now: float) -> None:
        """Stop the robot too. Its present goal is given again after `resume`."""
        self.is_driving, self.paused_at = False, now if self.paused_at is None else self.paused_at

    def resume(self, now: float) -> None:
        """A wait goes on where it was paused. The mission's duration includes the pause."""
        if self.paused_at is not None:
            self._waits_until, self.paused_at = self._waits_until + now - self.paused_at, None

    def _go_on(self, not_before: float) -> None:
        """A load counts only if no goal was skipped since the last delivery."""
        is_last = (self._done + 1) % len(self._orders) == 0
        if self.order.delivers or (is_last and not any(order.delivers for order in self._orders)):
            self.loads, self._is_loaded = self.loads + self._is_loaded, True
        self._done, self._attempts, self._waits_until = self._done + 1, 0, not_before
