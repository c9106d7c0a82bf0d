"""The checks of the first exercise: a class with `to_wheels(speed, turn_rate)` and `from_wheels(left, right)`."""

from __future__ import annotations

import functools
import math

import numpy as np

from course_agv import plugins
from course_agv.checks.finding import Check, Finding
from course_agv.control.kinematics import to_wheels
from course_agv.geometry import Velocity
from course_agv.settings import Settings

_VELOCITIES = {"straight": Velocity(0.4, 0.0), "on the spot": Velocity(0.0, 1.0), "curve": Velocity(-0.3, 0.7)}
_OTHER_ROBOT = {"robot.wheel_radius": 0.1, "robot.width": 0.35}


def kinematics_checks(name: str) -> dict[str, Check]:
    methods = "to_wheels", "from_wheels"
    checks = {
        f"{each}, {case}": functools.partial(_converts, name, each, case) for each in methods for case in _VELOCITIES
    }
    return {**checks, "another robot": functools.partial(_uses_the_settings, name)}


def _converts(name: str, method: str, case: str, settings: Settings, seed: int) -> Finding | None:
    velocity, robot = _VELOCITIES[case], settings.robot
    wheels = to_wheels(velocity, robot)
    given, right = (velocity, wheels) if method == "to_wheels" else (wheels, velocity)
    own = plugins.create(name, method, settings)
    with plugins.guarded(name):
        if np.shape(found := getattr(own, method)(*given)) != (2,):
            raise TypeError(f"{method} must return two numbers, not {found!r}")
        found = np.array(found, float)
    if np.allclose(found, right):
        return None
    fault = "{}({:g}, {:g}) gave ({:g}, {:g}), and not ({:g}, {:g})".format(method, *given, *found, *right)
    factors = {
        -1.0: "The sign is wrong. A positive turn rate is to the left, so the right wheel is then the faster one.",
        robot.wheel_radius: "The wheel's radius is missing. A wheel's speed in m/s is its radius times its rad/s.",
        2.0: "A factor of 2 is wrong. Each wheel is half the track from the middle, and r is the radius.",
        180 / math.pi: "This is in degrees. Use radians.",
        math.tau: "This is in turns. Use radians.",
    }
    fitting = (
        hint
        for factor, hint in factors.items()
        for each in (factor, 1 / factor)
        if np.allclose(found, each * np.array(right))
    )
    return Finding(fault, next(fitting, "Compare each term with the equations in the docstring."))


def _uses_the_settings(name: str, settings: Settings, seed: int) -> Finding | None:
    other = settings.updated(_OTHER_ROBOT)
    found = _converts(name, "to_wheels", "curve", other, seed) or _converts(name, "from_wheels", "curve", other, seed)
    return found and found._replace(hint="Take the wheel's radius and the track from settings.robot.")
