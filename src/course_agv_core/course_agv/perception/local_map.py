"""All that is known of the ground near the robot: by this scan, by earlier ones, and by the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.geometry import Pose
from course_agv.perception.distance import push_outside, seen_from
from course_agv.perception.freshness import ScanWatch
from course_agv.perception.ground import SeenGround, Views
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.obstacle_layer import ObstacleLayer, Sighting, in_view_of
from course_agv.perception.people import People
from course_agv.perception.scan import CleanScan, InView
from course_agv.settings import Settings

_SPACING = 0.03  # metres between remembered returns


class Sight(NamedTuple):
    """By the lasers whose scans are fresh."""

    sightings: list[Sighting]
    in_view: InView
    ground: Views
    lateness: float  # seconds, of the latest of them


class LocalMap:
    """Poses are in a frame that never jumps, such as `odom`."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.obstacle_layer = settings, ObstacleLayer(_SPACING)
        self._mapped: MappedObstacles | None = None
        self._by_the_map: np.ndarray | None = None  # worked out once a scan
        self.reset()

    def configure(self, settings: Settings, radius: float) -> None:
        """Obstacles further than `radius` from the robot are of no interest."""
        self._settings, self.obstacle_layer.memory.radius = settings, radius
        self._people = People(settings)

    def use_map(self, mapped: MappedObstacles) -> None:
        self._mapped, self._by_the_map = mapped, None

    def allow_unknown(self, allowed: bool) -> None:
        if self._mapped:
            self._mapped.allow_unknown = allowed

    def reset(self) -> None:
        """Nothing has been seen."""
        self.obstacle_layer.reset()
        self.ground, self._people = SeenGround(self._settings.lasers), People(self._settings)
        self._sight: Sight | None = None  # worked out once a scan
        self._watches = {laser: ScanWatch() for laser in self._settings.lasers}
        self._by_the_map = None

    def observe(self, scan: CleanScan, pose: Pose, correction: Pose | None = None) -> None:
        """`correction` is as for `obstacles`."""
        if not self.obstacle_layer.observe(scan, pose):
            return
        self.ground.add(scan, pose, self._settings.safety.start_room)
        self._by_the_map = self._sight = None
        if (walls := self._mapped) and correction and not walls.allow_unknown:
            self.obstacle_layer.tracker.drop_false_starts(
                lambda centres, radii: walls.has_wall_within(correction.to_parent(centres), radii / 2)
            )

    def sight(self, now: float) -> Sight | None:
        """None if no laser has a fresh scan. Call this in every cycle."""
        fresh, lateness = [], 0.0
        for number, laser in self._settings.lasers.items():
            sighting, watch = self.obstacle_layer.sightings.get(number), self._watches[number]
            watch.update(sighting.scan if sighting else None, now)
            if sighting and watch.is_fresh(now, 1 / laser.rate, self._settings):
                fresh.append(sighting)
                lateness = max(lateness, watch.lateness(now, 1 / laser.rate))
        if not fresh:
            return None
        if self._sight is None or len(fresh) != len(self._sight.sightings) or lateness != self._sight.lateness:
            views = self.ground.views_of([each.scan.laser for each in fresh])
            self._sight = Sight(fresh, in_view_of(fresh), views, lateness)
        return self._sight

    def people(self, sight: Sight, correction: Pose | None) -> People:
        """`correction` is as for `obstacles`."""
        self._people.update(self.obstacle_layer, sight.sightings, self._mapped, correction)
        return self._people

    def standing_people(self, correction: Pose | None) -> np.ndarray:
        """Rows of x, y and radius, whether or not the robot is driving."""
        return self.people(self._sight, correction).standing if self._sight else np.empty((0, 3))

    def obstacles(self, pose: Pose, correction: Pose | None) -> tuple[np.ndarray, np.ndarray]:
        """Points (N, 2) in the robot's frame: of all that is static or forbidden, and those with every return.

        `correction` is where the frame of `pose` lies in the map. Without one the map is left out.
        """
        seen, memory = self.obstacle_layer, self.obstacle_layer.memory
        if self._by_the_map is None or correction is None:
            self._by_the_map = np.empty((0, 2))
            if self._mapped and correction:
                points = self._mapped.around(
                    correction.compose(pose), memory.radius, seen_from(correction.inverse(), memory.points)
                )
                self._by_the_map = seen_from(correction, points)
        every = np.concatenate((memory.points, seen.unclassified, seen.too_close, self._by_the_map, seen.returns))
        self._by_the_map = self._by_the_map if correction else None
        every = seen_from(pose, every)
        push_outside(every, self._settings.robot.footprint)
        return every[: len(every) - len(seen.returns)], every
