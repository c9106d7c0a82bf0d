"""The sensor model for sightings of landmarks whose kind is known, but perhaps not which one it is."""

from __future__ import annotations

from typing import Hashable, Mapping, NamedTuple, Sequence

import numpy as np

from course_agv.geometry import wrap
from course_agv.settings.localization import LandmarkSettings

_MISREAD = 1e-3  # the likelihood of a sighting that fits no landmark, where a perfect fit has 1
_LEAST_NOISE = 0.03  # metres


class Sighting(NamedTuple):
    """From the robot: metres, and radians to the left."""

    kind: Hashable
    range: float
    bearing: float


class LandmarkModel:
    def __init__(self, landmarks: Mapping[Hashable, np.ndarray], options: LandmarkSettings) -> None:
        """`landmarks` has the world points (L, 2) of each kind."""
        self.landmarks, self._options = landmarks, options

    def usable(self, sightings: Sequence[Sighting]) -> list[Sighting]:
        return [
            each
            for each in sightings
            if each.kind in self.landmarks and 0 < each.range < 1e4 and abs(each.bearing) < 1e4
        ]

    def log_likelihood(self, poses: np.ndarray, sightings: Sequence[Sighting], blur: float = 0.0) -> np.ndarray:
        """Each sighting is matched to the nearest landmark of its kind. `blur` adds metres of tolerance."""
        total = np.zeros(len(poses))
        for kind, distance, bearing in self.usable(sightings):
            offsets = self.landmarks[kind][None] - poses[:, None, :2]
            along = np.hypot(offsets[..., 0], offsets[..., 1]) - distance
            across = distance * wrap(np.arctan2(offsets[..., 1], offsets[..., 0]) - poses[:, 2:] - bearing)
            noises = np.hypot(
                distance * np.array((self._options.range_noise, self._options.bearing_noise)), _LEAST_NOISE + blur
            )
            squared = ((along / noises[0]) ** 2 + (across / noises[1]) ** 2).min(axis=1)
            total += np.log(_MISREAD + np.exp(-0.5 * squared))
        return total

    def implied_by(self, sighting: Sighting, yaws: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A pose for each of the headings from which some landmark of this kind would be seen so."""
        distances = sighting.range * rng.normal(1, self._options.range_noise, len(yaws))
        angles = yaws + rng.normal(sighting.bearing, self._options.bearing_noise, len(yaws))
        seen = rng.choice(self.landmarks[sighting.kind], len(yaws))
        return np.column_stack((seen[:, 0] - distances * np.cos(angles), seen[:, 1] - distances * np.sin(angles), yaws))
