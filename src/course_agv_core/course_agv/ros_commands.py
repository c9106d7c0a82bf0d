"""Finding and starting ROS from outside, without importing it."""

from __future__ import annotations

import os
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from typing import Iterable, Iterator
from urllib.parse import urlsplit

from course_agv.files import write_text

GAZEBO_PACKAGES = (
    "gazebo_ros",
    "gazebo_plugins",
    "gazebo_ros_control",
    "controller_manager",
    "joint_state_controller",
    "velocity_controllers",
)
QUIET_LAUNCH = ("roslaunch", "--no-summary", "--skip-log-check", "--disable-title")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


def has_package(name: str) -> bool:
    return (
        bool(shutil.which("rospack")) and subprocess.run(["rospack", "find", name], capture_output=True).returncode == 0
    )


def master_answers() -> bool:
    """Whether anything listens at ROS_MASTER_URI."""
    try:
        address = urlsplit(os.getenv("ROS_MASTER_URI", ""))
        if address.hostname:
            socket.create_connection((address.hostname, address.port or 11311), timeout=2).close()
    except (OSError, ValueError):
        return False
    return bool(address.hostname)


def apt_names(packages: Iterable[str]) -> str:
    return " ".join(f"ros-noetic-{package.replace('_', '-')}" for package in packages)


def private_network() -> dict[str, str]:
    """An environment for a ROS graph of its own: on loopback, at ports that are free."""
    with socket.socket() as ros, socket.socket() as gazebo:
        ros.bind(("127.0.0.1", 0))
        gazebo.bind(("127.0.0.1", 0))
        return {
            "ROS_MASTER_URI": f"http://127.0.0.1:{ros.getsockname()[1]}",
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{gazebo.getsockname()[1]}",
            **dict.fromkeys(("ROS_IP", "ROS_HOSTNAME", "GAZEBO_IP"), "127.0.0.1"),
        }


def launch_privately(package: str, file: str, log: Path, **arguments: object) -> Iterator[str]:
    """The launch's lines as they come, until it ends. They are kept in `log` too."""
    network = private_network()
    command = [*QUIET_LAUNCH, "--port", network["ROS_MASTER_URI"].rpartition(":")[2], package, file]
    command += (f"{key}:={value}" for key, value in arguments.items())
    environment = {**os.environ, **network, "PWD": os.getcwd(), "PYTHONUNBUFFERED": "1"}
    write_text(log, "")
    with open(log, "a", encoding="utf-8") as kept, subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        start_new_session=True,
    ) as process:
        # However this command is told to end, roslaunch is asked to end its nodes first.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: process.send_signal(signal.SIGINT))
        try:
            for line in process.stdout or ():
                line = _COLOUR.sub("", line).rstrip()
                print(line, file=kept, flush=True)
                yield line
        finally:
            process.send_signal(signal.SIGINT)
