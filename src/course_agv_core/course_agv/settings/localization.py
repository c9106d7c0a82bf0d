"""Settings of localization and mapping, and of the soccer field."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.errors import InputError
from course_agv.settings.option import option


@dataclass(frozen=True)
class LocalizerSettings:
    name: str = option(
        "truth", "Where the pose comes from", choices=("truth", "odometry", "mcl", "slam", "landmarks"), plugin=True
    )
    start_known: bool = option(True, "In simulation, tell the localizer the start pose")
    min_particles: int = option(500, "The adaptive count never falls below this", "", 10, 1_000_000)
    max_particles: int = option(2000, "Nor rises above this", "", 10, 1_000_000)
    move_noise: float = option(0.08, "Odometry's error in position after one metre, at most", "m", 0.0, 2.0)
    turn_noise: float = option(0.09, "Its error in heading after one metre or radian, at most", "rad", 0.0, 2.0)

    def __post_init__(self) -> None:
        if self.min_particles > self.max_particles:
            raise InputError("localizer.min_particles: is above localizer.max_particles")


@dataclass(frozen=True)
class MclSettings:
    beams: int = option(180, "Returns used of each scan", "", 10, 4000)
    hit_noise: float = option(0.08, "How far a return may lie from its wall, at most", "m", 0.01, 1.0)
    independent_beams: float = option(40.0, "A scan counts as so many separate measurements", "", 1.0, 1000.0)
    update_distance: float = option(0.1, "Update after so much motion, in metres or radians", "", 0.0, 5.0)
    lost_fit: float = option(0.45, "Lost when beams through walls bring the scan's fit below this", "", 0.0, 1.0)


@dataclass(frozen=True)
class SlamSettings:
    resolution: float = option(0.05, "The side of the map's cells", "m", 0.01, 0.5)
    range: float = option(20.0, "Returns from further away are not drawn", "m", 1.0, 60.0)
    key_distance: float = option(1.0, "Between key frames, where little is new", "m", 0.1, 5.0)
    close_loops: bool = option(True, "Look for places that the robot has been at before")
    map: str = option("", "The YAML file of an earlier map, which is to be extended and updated", file=True)


@dataclass(frozen=True)
class ExploreSettings:
    least_frontier: float = option(0.3, "Shorter frontiers are not worth a drive", "m", 0.05, 10.0)
    retry_after: float = option(30.0, "A frontier that stays gets one more look, so much later", "s", 0.0, 3600.0)
    time_limit: float = option(3600.0, "Then the robot returns, whatever is left", "s", 1.0, 1e6)


@dataclass(frozen=True)
class LandmarkSettings:
    range_noise: float = option(0.06, "Error of a sighting's range, as a share of it", "", 0.001, 1.0)
    bearing_noise: float = option(0.03, "Error of its bearing", "rad", 0.001, 1.0)


@dataclass(frozen=True)
class SoccerSettings:
    particles: int = option(300, "Particles on the field", "", 30, 100_000)
    view_deg: float = option(120.0, "The walker's field of view", "°", 10.0, 360.0)
    view_range: float = option(4.5, "How far it sees", "m", 0.5, 12.0)
    compass_noise: float = option(0.05, "Error of its compass", "rad", 0.001, 1.0)
    step_noise: float = option(0.08, "Error of a step, as a share of it", "", 0.0, 0.5)
    heuristic: str = option("admissible", "The planner's heuristic", choices=("admissible", "quick"))
