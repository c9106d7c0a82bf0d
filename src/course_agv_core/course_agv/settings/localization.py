"""Settings of localization and mapping, and of the soccer field."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.errors import InputError
from course_agv.settings.option import option


@dataclass(frozen=True)
class LocalizerSettings:
    name: str = option(
        "truth",
        "The source of the robot's pose",
        choices=("truth", "odometry", "mcl", "slam", "landmarks"),
        plugin=True,
    )
    start_known: bool = option(True, "In simulation, tell the localizer the start pose")
    min_particles: int = option(500, "Minimum number of particles", "", 10, 1_000_000)
    max_particles: int = option(2000, "Maximum number of particles", "", 10, 1_000_000)
    move_noise: float = option(
        0.08, "Largest standard deviation of the odometry's position after one metre", "m", 0.0, 2.0
    )
    turn_noise: float = option(
        0.09, "Largest standard deviation of the odometry's heading after one metre or radian", "rad", 0.0, 2.0
    )

    def __post_init__(self) -> None:
        if self.min_particles > self.max_particles:
            raise InputError("localizer.min_particles: is above localizer.max_particles")


@dataclass(frozen=True)
class MclSettings:
    beams: int = option(180, "Number of laser points that are used of each scan", "", 10, 4000)
    hit_noise: float = option(
        0.08, "Largest standard deviation of a laser point's distance from its wall", "m", 0.01, 1.0
    )
    independent_beams: float = option(40.0, "A scan counts as this number of independent measurements", "", 1.0, 1000.0)
    update_distance: float = option(0.1, "Motion between two updates, in metres or radians", "", 0.0, 5.0)
    lost_fit: float = option(
        0.45, "The robot is lost when the scan's fit is below this; beams through walls lower the fit", "", 0.0, 1.0
    )


@dataclass(frozen=True)
class SlamSettings:
    resolution: float = option(0.05, "Size of the map's cells", "m", 0.01, 0.5)
    range: float = option(20.0, "Laser points from further away are not drawn on the map", "m", 1.0, 60.0)
    key_distance: float = option(
        1.0, "Distance between key frames, where the laser sees little that is new", "m", 0.1, 5.0
    )
    close_loops: bool = option(True, "Detect places that the robot has visited before, and correct the map")
    map: str = option("", "The YAML file of an earlier map, which is to be extended and updated", file=True)


@dataclass(frozen=True)
class ExploreSettings:
    least_frontier: float = option(0.3, "Frontiers shorter than this are ignored", "m", 0.05, 10.0)
    retry_after: float = option(
        30.0, "A frontier that remains after a visit is visited once more after this time", "s", 0.0, 3600.0
    )
    time_limit: float = option(3600.0, "After this time the robot returns, even if frontiers remain", "s", 1.0, 1e6)


@dataclass(frozen=True)
class LandmarkSettings:
    range_noise: float = option(
        0.06, "Standard deviation of a sighting's range, as a fraction of that range", "", 0.001, 1.0
    )
    bearing_noise: float = option(0.03, "Standard deviation of a sighting's bearing", "rad", 0.001, 1.0)


@dataclass(frozen=True)
class SoccerSettings:
    particles: int = option(300, "Number of particles on the soccer field", "", 30, 100_000)
    view_deg: float = option(120.0, "Field of view of the soccer robot", "°", 10.0, 360.0)
    view_range: float = option(4.5, "Longest distance at which the soccer robot sees a landmark", "m", 0.5, 12.0)
    compass_noise: float = option(0.05, "Standard deviation of the soccer robot's compass", "rad", 0.001, 1.0)
    step_noise: float = option(0.08, "Standard deviation of a step, as a fraction of its length", "", 0.0, 0.5)
    heuristic: str = option("admissible", "The planner's heuristic", choices=("admissible", "quick"))
