"""What every node does: start, wait, and end without a traceback."""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from typing import Any, Callable, Iterator, TypeVar

import rospy

from course_agv.errors import InputError
from course_agv_ros import PARENT

Thing = TypeVar("Thing")
PATIENCE = 3.0  # seconds


def run(name: str, main: Callable[[], Any]) -> None:
    rospy.init_node(name, disable_signals=True)  # a signal until here just ends the process; see starting.py
    # rospy's own handlers shut down on the interrupted thread, and so deadlock if that was publishing.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: threading.Thread(target=rospy.signal_shutdown, args=("signal",)).start())
    if any(argument.startswith("__log:=") for argument in sys.argv):  # roslaunch has started this node
        threading.Thread(target=_end_with_roslaunch, daemon=True).start()
    library = logging.getLogger("course_agv")
    library.disabled, library.propagate = False, False
    library.addHandler(_ToRosout())
    try:
        with until_shutdown():
            main()
    except InputError as error:
        rospy.logfatal("%s", error)
        sys.exit(2)


def _end_with_roslaunch() -> None:
    """When roslaunch crashes or is killed, it leaves its nodes running."""
    while os.getppid() == PARENT:
        time.sleep(0.25)
    rospy.signal_shutdown("roslaunch has ended")


@contextlib.contextmanager
def until_shutdown() -> Iterator[None]:
    """For a block or a callback that publishes: topics close under it as the node ends, which is no error."""
    try:
        yield
    except (rospy.ROSException, ConnectionError):
        if not rospy.core.is_shutdown_requested():
            raise


class _ToRosout(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        rospy.logwarn("%s", record.getMessage())


def wait_for(what: str, probe: Callable[[], Thing | None], patience: float = PATIENCE) -> Thing:
    """The first result of `probe` that is not None or False. After `patience` seconds it says what it waits for."""
    say_at = time.monotonic() + patience
    while not (result := probe()):
        if rospy.is_shutdown():
            raise rospy.ROSInterruptException("shutting down")
        if time.monotonic() > say_at:
            rospy.logwarn("%s is waiting for %s", rospy.get_name(), what)
            say_at += 10
        time.sleep(0.05)
    return result
