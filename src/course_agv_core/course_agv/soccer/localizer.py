"""Finding the walker on the field."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import wrap
from course_agv.localization.clusters import Estimate
from course_agv.localization.landmark_model import LandmarkModel, Sighting
from course_agv.localization.motion import OdometryMotion
from course_agv.localization.particles import ParticleFilter
from course_agv.settings import Settings
from course_agv.soccer.field import CIRCLE, HALF, LANDMARKS
from course_agv.soccer.walker import Observation

_BLIND_CYCLES = 12  # without a sighting, after which the cloud widens
_WIDENING = 0.02  # metres a cycle
_POOR_FIT = -4.5  # mean log-likelihood of a sighting from the estimate
_OFF_FIELD = 0.75  # metres beyond the lines at which the walker cannot be
_OFF_FIELD_COST = 20.0  # in the log-likelihood
_REDRAWN_BELIEF = 0.01  # share of the weight
_BLUR = 0.25  # metres


class FieldLocalizer:
    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._options, self._rng, count = settings.soccer, rng, settings.soccer.particles
        self._model = LandmarkModel(LANDMARKS, settings.landmarks)
        poses = np.column_stack((rng.uniform(-HALF, HALF, (count, 2)), rng.uniform(-math.pi, math.pi, count)))
        motion = OdometryMotion(settings.localizer.move_noise, settings.localizer.turn_noise)
        self.filter = ParticleFilter(poses, motion, (count, count), rng)
        self.estimate = self.filter.estimate()
        self._blind, self._first = 0, True

    def update(self, observation: Observation) -> Estimate:
        motion, compass, sightings = observation
        particles, sightings = self.filter, self._model.usable(sightings)
        particles.move(motion)
        if self._first and math.isfinite(compass):
            particles.poses[:, 2], self._first = self._headings(compass, len(particles.poses)), False
        self._blind = 0 if sightings else self._blind + 1
        if self._blind > _BLIND_CYCLES:
            particles.poses[:, :2] += self._rng.normal(0, _WIDENING, (len(particles.poses), 2))
        if (clue := self._clue(sightings)) and math.isfinite(compass):
            redrawn = self._model.implied_by(clue, self._headings(compass, len(particles.poses) // 3), self._rng)
            # Once the walker is found, one far sighting must not outweigh all the earlier ones.
            particles.replace(redrawn, _REDRAWN_BELIEF if self.estimate.converged else 1 / 3)

        # While the particles are far apart, none can be expected to fit a sighting exactly.
        blur = 0.0 if self.estimate.converged else _BLUR
        particles.weigh(lambda poses: self._prior(poses, compass) + self._model.log_likelihood(poses, sightings, blur))
        self.estimate = particles.estimate()
        particles.resample_if_depleted()
        return self.estimate

    @property
    def covariance(self) -> np.ndarray:
        """The estimate's. Until it has converged the walker may be anywhere, and this is as wide as the field."""
        return self.estimate.covariance + (0 if self.estimate.converged else np.diag((*HALF**2, 0)))

    def _clue(self, sightings: list[Sighting]) -> Sighting | None:
        """What to redraw a third of the particles by: the one unique landmark, or anything if nothing fits."""
        circle = next((each for each in sightings if each.kind == CIRCLE), None)
        if circle or not sightings:
            return circle
        best = self._model.log_likelihood(self.filter.poses, sightings).max() / len(sightings)
        return min(sightings, key=lambda each: each.range) if best < _POOR_FIT else None

    def _headings(self, compass: float, count: int) -> np.ndarray:
        return self._rng.normal(compass, self._options.compass_noise, count)

    def _prior(self, poses: np.ndarray, compass: float) -> np.ndarray:
        off_field = (np.abs(poses[:, :2]) > HALF + _OFF_FIELD).any(axis=1)
        return -0.5 * (wrap(poses[:, 2] - compass) / self._options.compass_noise) ** 2 - _OFF_FIELD_COST * off_field
