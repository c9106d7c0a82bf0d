"""Which class of a file is checked, and by which checks."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any, NamedTuple

from course_agv import plugins
from course_agv.checks.controllers import controller_checks
from course_agv.checks.finding import Check
from course_agv.checks.kinematics import kinematics_checks
from course_agv.checks.localizers import localizer_checks
from course_agv.checks.optimality import has_the_lowest_cost
from course_agv.checks.planners import planner_checks
from course_agv.checks.unaided import unaided_checks
from course_agv.errors import InputError

# The method by which each is recognized, and the number of its arguments.
ROLES = {
    "planner": ("search", 4),
    "controller": ("command", 2),
    "localizer": ("update", 3),
    "kinematics": ("to_wheels", 2),
}


class Selection(NamedTuple):
    """All of it must be picklable."""

    optimal: bool = False
    unaided: bool = False
    role: str = ""  # that the class must have
    replaced: tuple[tuple[str, Check | None], ...] = ()  # by name: checks to add or to replace; None leaves one out

    def checks_for(self, role: str, name: str) -> dict[str, Check]:
        if role == "planner":
            checks = {**planner_checks(), **({"optimal": has_the_lowest_cost} if self.optimal else {})}
        elif role == "controller":
            checks = {**controller_checks(), **(unaided_checks() if self.unaided else {})}
        else:
            checks = localizer_checks() if role == "localizer" else kinematics_checks(name)
        return {key: check for key, check in {**checks, **dict(self.replaced)}.items() if check}


def identify(file: Path, class_name: str, role: str) -> tuple[str, str]:
    """The class's name and role; either may be given. This runs the file. Raises InputError.

    Of several classes, the last is taken whose method has the right parameters, as the others are its helpers or bases.
    """
    roles = {role: ROLES[role]} if role else ROLES
    methods = [method for method, _ in roles.values()]
    if class_name:
        classes = {class_name: plugins.load_class(f"{file}:{class_name}", *methods)}
    else:
        module = plugins.load_module(file)
        named = ((name, each) for name, each in vars(module).items() if isinstance(each, type))
        classes = {name: each for name, each in named if each.__module__ == module.__name__}
    found = [
        (_takes(getattr(each, method), count + 1), place, -rank, name, its_role)
        for place, (name, each) in enumerate(classes.items())
        for rank, (its_role, (method, count)) in enumerate(roles.items())
        if callable(getattr(each, method, None))
    ]
    if not found:
        raise InputError(f"{file}: has no class with a method {' or '.join(map(repr, methods))}")
    return max(found)[3:]


def _takes(function: Any, count: int) -> bool:
    try:
        signature = inspect.signature(function)
        signature.bind(*range(count), **({"sightings": None} if "sightings" in signature.parameters else {}))
    except (TypeError, ValueError):
        return False
    return True
