"""Settings for a site's zones and lanes. A dock's values are in the site file."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.settings.option import option


@dataclass(frozen=True)
class ZoneSettings:
    margin: float = option(0.1, "Zones are made larger by this, for the error of the robot's position", "m", 0.0, 2.0)
    leaving_speed: float = option(0.15, "Speed at which the robot leaves a keep-out zone", "m/s", 0.02, 2.0)


@dataclass(frozen=True)
class LaneSettings:
    max_swerve: float = option(0.5, "Largest distance from a lane's line, to pass an obstacle", "m", 0.0, 10.0)
    corner_radius: float = option(0.5, "Radius of a 90° curve between two lanes, where there is room", "m", 0.0, 10.0)
    back_distance: float = option(
        0.0, "When a one-way lane stays blocked, the robot may drive back this far to another lane", "m", 0.0, 1000.0
    )
    blocked_time: float = option(
        300.0, "A lane is tried again when its obstacle has been out of sight for this time", "s", 1.0, 1e6
    )
