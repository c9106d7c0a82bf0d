"""All that the navigator tells the follower. It describes a state, so it may be repeated, and only the last counts."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from course_agv.navigation.state import FollowerState
from course_agv.planning.path import Path
from course_agv.settings.planning import GoalSettings


class Mode(str, Enum):
    STOP = "stop"  # there is no goal: stand still
    WAIT = "wait"  # there is a goal but no path: stand, but avoid dynamic obstacles
    FOLLOW = "follow"  # drive along the path
    RECOVER = "recover"  # keep the path, and stand as in WAIT
    ROAM = "roam"  # the robot is lost: drive about by laser alone
    DOCK = "dock"  # drive into the station's dock; the path ends where the map has it
    UNDOCK = "undock"  # drive straight out of it, as far as the path is long


AT_A_DOCK = Mode.DOCK, Mode.UNDOCK


class Directive(NamedTuple):
    mode: Mode = Mode.STOP
    path: Path | None = None  # in the map's frame; a new object means a new path
    tolerances: GoalSettings = GoalSettings()
    speed_limit: float | None = None  # m/s
    allow_unknown: bool = False  # whether the robot may enter the map's unknown cells
    recovery: FollowerState | None = None  # which one, in the mode RECOVER
    cleared_at: float | None = None  # when this time changes, forget the obstacles that the laser can see again
    station: str = ""  # its name, in the modes DOCK and UNDOCK
    zone_margin: float | None = None  # in place of zones.margin, while the path leads away from a keep-out zone
