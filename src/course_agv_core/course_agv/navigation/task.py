"""What the navigator keeps for one goal, in all of its states."""

from __future__ import annotations

from dataclasses import dataclass, field

from course_agv.geometry import Goal
from course_agv.maps.site.stations import Station
from course_agv.navigation.circling import CirclingWatch
from course_agv.navigation.recovery import Recovery
from course_agv.navigation.replanning import Schedule
from course_agv.navigation.rest import RestTimer


@dataclass
class Task:
    goal: Goal  # at a station with a dock, the approach pose
    station: Station | None
    rest: RestTimer
    schedule: Schedule
    circling: CirclingWatch
    recovery: Recovery = field(default_factory=Recovery)
    seconds_lost: float = 0.0  # before the present state
    failed_dockings: int = 0
