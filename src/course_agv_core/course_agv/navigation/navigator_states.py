"""The navigator's states, each with its own data and timers. docs/architecture.md has the diagram."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Mapping, Union

from course_agv.errors import NavigationFailure
from course_agv.maps.site.stations import Station
from course_agv.navigation.recovery import Step
from course_agv.navigation.review import PathReview
from course_agv.planning.path import Path
from course_agv.planning.pipeline import Plan


@dataclass(frozen=True)
class Idle:
    """No goal. The fields tell how the last one ended."""

    failure: NavigationFailure | None = None
    warning: str = ""  # with which it was reached


@dataclass(frozen=True)
class Planning:
    """The next step plans."""


@dataclass(frozen=True)
class Following:
    plan: Plan
    review: PathReview


@dataclass(frozen=True)
class Recovering:
    """The robot stands for one step of the recovery, and then follows the path again."""

    following: Following
    step: Step
    has_planned: bool = False


@dataclass(frozen=True)
class Waiting:
    """Obstacles block every path, or all but a long detour. They may go away."""

    since: float
    blocked_length: float | None = None  # metres that were left of the path that they have blocked, if there was one
    free_path: Path | None = None  # that path; or else the one that the map alone gives
    for_a_person: bool = False  # whether one has been seen standing on it


@dataclass(frozen=True)
class Docking:
    """The robot is at the station's approach pose, and drives in by its laser."""

    station: Station
    path: Path  # to the dock's pose on the map


@dataclass(frozen=True)
class Undocking:
    """It drives straight out of a dock, before it plans."""

    station: Station
    path: Path


@dataclass(frozen=True)
class Lost:
    """There is no pose to trust."""

    since: float
    before: Planning | Following | Waiting
    roaming: bool = False


@dataclass(frozen=True)
class Suspended:
    """The goal waits for dead nodes to be started again."""

    died_at: Mapping[str, float]  # by each node's name


State = Union[Idle, Planning, Following, Recovering, Waiting, Docking, Undocking, Lost, Suspended]
