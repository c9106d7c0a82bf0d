"""Keeping ROS time: waiting for it, ticking by it, and noticing that the world has been reset."""

from __future__ import annotations

import math
from typing import Callable, Iterator, NamedTuple

import rospy
from std_msgs.msg import Empty

from course_agv_ros import params
from course_agv_ros.node import PATIENCE, wait_for

RESET = "course_agv/reset"  # the world is back at its start, though the clock runs on
NO_CLOCK = (
    "/use_sim_time is true, and no message has arrived on /clock. Start the simulator, or play the bag with --clock; "
    "for wall time, `rosparam set /use_sim_time false` and launch again"
)
_SIMULATOR_START = 20.0  # wall seconds that a simulator of ours may take without a warning
_SETTLING = 0.2  # seconds after a reset in which messages from before it may still arrive


def wait_for_clock() -> float:
    patience = _SIMULATOR_START if rospy.has_param(params.START) else PATIENCE
    return wait_for(f"the simulator's clock: {NO_CLOCK}", rospy.get_time, patience)


class ResetWatch:
    """A reset is a clock that jumps back, as when a bag loops, or a message on `RESET`."""

    def __init__(self) -> None:
        self._announced, self._last, self._reset_at = False, 0.0, -math.inf
        rospy.Subscriber(RESET, Empty, lambda _: setattr(self, "_announced", True), tcp_nodelay=True)

    def is_new(self, now: float) -> bool:
        """Whether there has been a reset since the last call."""
        jumped_back, self._last = now < self._last, now
        if not (jumped_back or self._announced):
            return False
        self._announced, self._reset_at = False, now
        return True

    def is_settling(self, now: float) -> bool:
        return self.is_new(now) or now - self._reset_at < _SETTLING


class Tick(NamedTuple):
    now: float
    dt: float
    resetting: bool  # the world has just been reset: forget all, and take no data yet


def ticks(rate: float | Callable[[], float]) -> Iterator[Tick]:
    """Once a period of ROS time, until shutdown. Nothing comes while the clock is paused."""
    resets = ResetWatch()
    last = due = wait_for_clock()
    while not rospy.core.is_shutdown_requested():
        now, period = rospy.get_time(), 1 / (rate() if callable(rate) else rate)
        yield Tick(now, min(max(now - last, 0.0), 3 * period), resets.is_settling(now))
        last, due = now, (due if abs(now - due) < period else now) + period
        try:
            rospy.sleep(min(due - rospy.get_time() - 1e-6, period))
        except rospy.ROSInterruptException:
            continue  # shutdown or a jump back in time: the next round sees which


class RisingStamps:
    """Lets each stamp through once, in order; tf complains of every repeat. A reset clock starts afresh."""

    def __init__(self) -> None:
        self._last = rospy.Time()

    def admit(self, stamp: rospy.Time) -> bool:
        if stamp > self._last or (self._last - stamp).to_sec() > 0.5:
            self._last = stamp
            return True
        return False
