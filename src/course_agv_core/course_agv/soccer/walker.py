"""The simulated walker: one move a cycle, which never goes quite as meant, and a look around."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.geometry import ORIGIN, Pose, wrap
from course_agv.localization.landmark_model import Sighting
from course_agv.settings import Settings
from course_agv.soccer.field import HALF, LANDMARKS

CYCLE = 0.25  # seconds
_LONGEST_STEP, _WIDEST_TURN = 0.3, 0.6  # metres and radians a cycle
_BORDER = 0.7  # metres of carpet beyond the lines


class Observation(NamedTuple):
    motion: Pose  # since the last one, in the walker's frame, as its legs report it
    compass: float
    sightings: list[Sighting]


class Walker:
    def __init__(self, pose: Pose, settings: Settings, rng: np.random.Generator) -> None:
        self.pose, self._settings, self._rng = pose, settings, rng

    def step(self, path: np.ndarray) -> Observation:
        """Walk the first move of a path (N, 3), which begins where the walker is believed to be."""
        x, y, turn = (
            Pose(*path[0]).inverse().compose(Pose(*path[1]))
            if len(path) > 1 and np.isfinite(path[:2]).all()
            else ORIGIN
        )
        share = _LONGEST_STEP / max(math.hypot(x, y), _LONGEST_STEP)
        motion = self._blurred(Pose(x * share, y * share, min(max(turn, -_WIDEST_TURN), _WIDEST_TURN)))
        x, y, yaw = self.pose.compose(motion)
        x, y = np.clip((x, y), -HALF - _BORDER, HALF + _BORDER).tolist()
        self.pose = Pose(x, y, yaw)
        compass = wrap(self.pose.yaw + self._rng.normal(0, self._settings.soccer.compass_noise))
        return Observation(self._blurred(motion), compass, self._look())

    def _blurred(self, motion: Pose) -> Pose:
        length, turn = math.hypot(motion.x, motion.y), abs(motion.yaw)
        spread = self._settings.soccer.step_noise * np.array((length + 0.1 * turn, length + 0.1 * turn, turn + length))
        return Pose(*self._rng.normal(motion, spread).tolist())

    def _look(self) -> list[Sighting]:
        view, noise, sightings = self._settings.soccer, self._settings.landmarks, []
        for kind, places in LANDMARKS.items():
            for x, y in self.pose.to_child(places):
                distance, bearing = math.hypot(x, y), math.atan2(y, x)
                if distance <= view.view_range and abs(bearing) <= math.radians(view.view_deg) / 2:
                    measured = self._rng.normal(
                        (distance, bearing), (distance * noise.range_noise, noise.bearing_noise)
                    )
                    sightings.append(Sighting(kind, *measured.tolist()))
        return sightings


def sighting_points(sightings: list[Sighting]) -> np.ndarray:
    """(N, 2) in the walker's frame."""
    return np.array(
        [(each.range * math.cos(each.bearing), each.range * math.sin(each.bearing)) for each in sightings]
    ).reshape(-1, 2)
