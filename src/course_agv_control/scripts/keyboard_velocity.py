#!/usr/bin/env python
"""Drive by keyboard. A key steps the speed, which then holds, so key repeat never makes the robot stutter."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import os
import signal
import time

import rospy
from actionlib_msgs.msg import GoalID
from geometry_msgs.msg import Twist
from nav_msgs.msg import Path
from std_msgs.msg import String

from course_agv.geometry import STOP, Velocity
from course_agv_ros import clock, convert, liveness, node, params
from course_agv_ros.keys import read_keys, unbuffered_terminal

_HELP = """\
  W faster      A turn left     space stop
  S slower      D turn right    Q quit
Any of these cancels the current goal. The arrow keys work too.
"""
_STEPS = {"w": (0.1, 0.0), "s": (-0.1, 0.0), "a": (0.0, 0.2), "d": (0.0, -0.2)}
_HANDOVER = 0.5  # seconds for which a stop is repeated, and an old goal's last path is ignored


class Keyboard:
    def __init__(self) -> None:
        self._robot = params.read_settings().robot
        self._velocity, self._pressed_at = STOP, -_HANDOVER
        self._publisher = rospy.Publisher("course_agv/velocity", Twist, queue_size=1, tcp_nodelay=True)
        self._cancel = rospy.Publisher("move_base/cancel", GoalID, queue_size=1)
        rospy.Subscriber("course_agv/global_path", Path, self._on_path, queue_size=1)
        rospy.Subscriber(liveness.DIED, String, lambda _: setattr(self, "_velocity", STOP))
        self._resets = clock.ResetWatch()

    def drive(self) -> None:
        _show(_HELP)
        while not rospy.is_shutdown():
            for key in read_keys(0.05):
                if key == "q":
                    return
                self._press(key)
            if self._resets.is_new(rospy.get_time()):
                self._velocity = STOP
            # At rest the keyboard is silent, so that the local planner can drive.
            if self._velocity != STOP or self._just_pressed():
                self._publisher.publish(convert.twist_message(self._velocity))
            _show(f"\rspeed {self._velocity.v:+.2f} m/s   turn {self._velocity.w:+.2f} rad/s ")

    def stop(self) -> None:
        if self._velocity != STOP:
            self._publisher.publish(Twist())
            time.sleep(0.1)  # for the message to leave
        _show("\n")

    def _press(self, key: str) -> None:
        if key != " " and key not in _STEPS:
            return
        self._cancel.publish(GoalID())
        self._pressed_at = time.monotonic()
        if key == " ":
            self._velocity = STOP
        else:
            limits = (self._robot.max_speed, self._robot.max_turn_rate)
            axes = zip(self._velocity, _STEPS[key], limits)
            self._velocity = Velocity(*(_stepped(*axis) for axis in axes))

    def _just_pressed(self) -> bool:
        return time.monotonic() - self._pressed_at < _HANDOVER

    def _on_path(self, message: Path) -> None:
        if message.poses and not self._just_pressed():
            self._velocity = STOP  # a new goal takes the robot back


def _stepped(value: float, step: float, limit: float) -> float:
    """Whole steps from zero, so that stepping back from the limit passes through rest."""
    if step:
        value = round((int(round(value / step, 6) // 1) + 1) * step, 6)
    return min(max(value, -limit), limit) + 0.0


def _show(text: str) -> None:
    with contextlib.suppress(OSError):
        os.write(1, text.encode())


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt, EOFError), unbuffered_terminal():
        keyboard = Keyboard()
        try:
            keyboard.drive()
        finally:
            keyboard.stop()


if __name__ == "__main__":
    node.run("keyboard_velocity", main)
