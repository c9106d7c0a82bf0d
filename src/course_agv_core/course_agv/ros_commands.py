"""Finding and starting ROS from outside, without importing it."""

from __future__ import annotations

import contextlib
import functools
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterable, Iterator, TextIO
from urllib.parse import urlsplit

from course_agv.files import read_text, write_text
from course_agv.processes import can_isolate_network, start_child, with_only_loopback, without_colours

GAZEBO_PACKAGES = (
    "gazebo_ros",
    "gazebo_plugins",
    "gazebo_ros_control",
    "controller_manager",
    "joint_state_controller",
    "velocity_controllers",
)
NO_WORKSPACE = "needs ROS 1 and the built workspace: use ./agv in a checkout, after ./agv setup"
QUIET_LAUNCH = ("roslaunch", "--no-summary", "--skip-log-check", "--disable-title")


def has_package(name: str) -> bool:
    return (
        bool(shutil.which("rospack")) and subprocess.run(["rospack", "find", name], capture_output=True).returncode == 0
    )


@functools.lru_cache(maxsize=None)
def missing_gazebo_ros() -> list[str]:
    """Those of GAZEBO_PACKAGES that are not installed."""
    listing = (
        subprocess.run(["rospack", "list-names"], capture_output=True, text=True) if shutil.which("rospack") else None
    )
    return [package for package in GAZEBO_PACKAGES if not listing or package not in listing.stdout.split()]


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


def has_workspace() -> bool:
    return bool(shutil.which("roslaunch")) and has_package("course_agv_nav")


def launch_privately(package: str, file: str, log: Path, on_line: Callable[[str], None], **arguments: object) -> None:
    """Run a launch file to its end, in a network of its own where that can be had. Its output is kept in `log`.

    However this process is told to end, roslaunch is asked to end its nodes first.
    """
    network = private_network()
    command = [*QUIET_LAUNCH, "--port", network["ROS_MASTER_URI"].rpartition(":")[2], package, file]
    command += (f"{key}:={value}" for key, value in arguments.items())
    if can_isolate_network() and not (arguments.get("gui") != "false" and _display_needs_the_network()):
        command = with_only_loopback(command)
    environment = {**os.environ, **network, "PWD": os.getcwd(), "PYTHONUNBUFFERED": "1"}
    write_text(log, "")
    with open(log, "ab") as output, open(log, encoding="utf-8", errors="replace") as written, _interruptible():
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        process = start_child(command, signal.SIGINT, env=environment, **streams)
        try:
            for line in _lines_of(written, process):
                on_line(without_colours(line))
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
            write_text(log, without_colours(read_text(log)))


def _display_needs_the_network() -> bool:
    """As over `ssh -X`. A local X server has a socket in the file system, which every namespace can reach."""
    host, _, number = os.getenv("DISPLAY", "").partition(":")
    return bool(number) and (bool(host) or not os.path.exists(f"/tmp/.X11-unix/X{number.partition('.')[0]}"))


def _lines_of(growing: TextIO, writer: subprocess.Popen[bytes]) -> Iterator[str]:
    unfinished, running = "", True
    while running:
        running = writer.poll() is None
        *lines, unfinished = (unfinished + growing.read()).split("\n")
        yield from lines
        time.sleep(0.05)


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Every polite request to end raises KeyboardInterrupt."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers):
            signal.signal(number, handler)
