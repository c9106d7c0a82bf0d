"""The second step of a launch file that runs twice; world.launch says why."""

from __future__ import annotations

import signal
import time
from typing import Mapping

import rospy

from course_agv.processes import ending_orphans, start_child
from course_agv.ros_commands import QUIET_LAUNCH


def launch_prepared(package: str, file: str, arguments: Mapping[str, object]) -> bool:
    """In this node's namespace, until either ends. True if that launch ended first."""
    command = [*QUIET_LAUNCH, "--wait", package, file, "prepared:=true"]
    command += (f"{key}:={value}" for key, value in arguments.items())
    with ending_orphans():  # should that roslaunch crash
        child = start_child(command, signal.SIGINT)  # the nodes end even if this one is killed
        try:
            while child.poll() is None and not rospy.is_shutdown():
                time.sleep(0.1)
            return child.poll() is not None
        finally:
            child.send_signal(signal.SIGINT)
            child.wait()
