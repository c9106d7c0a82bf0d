"""The settings tree on the parameter server."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Any

import rospy

from course_agv import values
from course_agv.files import naming
from course_agv.settings import SECTIONS, Settings, check_changes
from course_agv_ros.node import wait_for

if TYPE_CHECKING:
    from course_agv.simulation.scenario import Scenario

ROOT = "course_agv"
# A launch file sets this to false; its world node sets it to true once the settings are on the server.
READY = f"{ROOT}/settings_ready"
SEED = f"{ROOT}/seed"
START = f"{ROOT}/start"  # x, y and yaw at which the simulated robot was spawned
ANY_PLUGIN = f"{ROOT}/allow_plugins"
SCENARIO = f"{ROOT}/scenario"
SITE_FILE = f"{ROOT}/site_file"  # that the launch has named, in place of the scenario's own
FRAME_PREFIX = f"{ROOT}/frame_prefix"  # of a robot that was added to the world
ADD_ROBOT = f"{ROOT}/add_robot"  # the world node's service for that


def stored_changes(namespace: str = "") -> dict[str, Any]:
    """Of this node's robot, or of that in another namespace, which ends with a slash."""
    tree = rospy.get_param(namespace + ROOT, {})
    with naming(f"parameters under {rospy.resolve_name(namespace + ROOT)}"):
        return check_changes({section: tree[section] for section in SECTIONS if section in tree})


def wait_until_ready() -> None:
    wait_for("the launch file's settings", lambda: rospy.get_param(READY, True))


def read_settings() -> Settings:
    return read_simulator_settings().for_the_stack()


def read_simulator_settings() -> Settings:
    """With the faults."""
    wait_until_ready()
    return Settings().updated(stored_changes())


def scenario(file: str = "") -> Scenario:
    """The launch's, or the one in `file`."""
    from course_agv.simulation.scenario import load_scenario  # most nodes need neither it nor what it imports

    return load_scenario(file or rospy.get_param(SCENARIO, "arena"), stored_changes(), rospy.get_param(SITE_FILE, None))


def name_of(key: str) -> str:
    """The parameter that holds a dotted key."""
    return f"{ROOT}/{key.replace('.', '/')}"


def seed() -> int:
    return values.whole_number(rospy.get_param(SEED, 0), "seed", 0)


def frame(name: str, default: str) -> str:
    """A frame's name, from the node's own parameter or the shared one. tf2 takes no leading slash."""
    return str(rospy.get_param(f"~{name}", rospy.get_param(f"{ROOT}/{name}", default))).lstrip("/")


def localizer_name() -> str:
    return str(rospy.get_param(name_of("localizer.name"), "truth"))


class LocalizerWatch:
    """Whether a localizer has the job of placing the robot. One can be launched beside a running world."""

    def __init__(self) -> None:
        wait_until_ready()
        self._name, self._asked_at = "truth", -math.inf

    @property
    def name(self) -> str:
        if time.monotonic() - self._asked_at > 0.5:
            self._name, self._asked_at = localizer_name(), time.monotonic()
        return self._name

    @property
    def active(self) -> bool:
        return self.name != "truth"
