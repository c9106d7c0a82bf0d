"""Landmark localization on a robot's log from the UTIAS MRCLAM data set, against motion capture."""

from __future__ import annotations

import functools
import itertools
import warnings
from pathlib import Path

import numpy as np

from course_agv.errors import InputError
from course_agv.geometry import Pose, wrap
from course_agv.localization.landmark_model import LandmarkModel, Sighting
from course_agv.localization.motion import OdometryMotion
from course_agv.localization.particles import ParticleFilter
from course_agv.settings import Settings

_PERIOD = 0.25  # seconds between scored estimates
_START_SPREAD = (0.1, 0.1, 0.05)


def track_errors(folder: Path, settings: Settings, seed: int) -> dict[str, float]:
    """RMSE in metres and degrees over the whole log, from the true first pose."""
    folder = folder / "landmarks" if (folder / "landmarks").is_dir() else folder
    barcodes = dict(_table(folder, "Barcodes", 2))
    places = {barcodes.get(row[0]): row[None, 1:3] for row in _table(folder, "Landmark_Groundtruth", 3)}
    odometry, seen = _table(folder, "Robot*_Odometry", 3), _table(folder, "Robot*_Measurement", 4)
    truth = _table(folder, "Robot*_Groundtruth", 4)
    truth[:, 3] = np.unwrap(truth[:, 3])
    # Against motion capture, the logged range is the distance along the camera's axis.
    seen[:, 2] /= np.cos(seen[:, 3])

    sightings = {
        time: [Sighting(*row[1:]) for row in rows] for time, rows in itertools.groupby(seen, lambda row: row[0])
    }
    scored = np.arange(odometry[0, 0], min(odometry[-1, 0], truth[-1, 0]), _PERIOD)
    times = np.union1d(scored, [time for time in sightings if time > scored[0]])
    driven, true = _at(_integrate(odometry), times), _at(truth, times)

    rng, options, model = np.random.default_rng(seed), settings.localizer, LandmarkModel(places, settings.landmarks)
    poses = rng.normal(true[0], _START_SPREAD, (options.max_particles, 3))
    motion = OdometryMotion(options.move_noise, options.turn_noise)
    particles, estimates = ParticleFilter(poses, motion, (options.min_particles, options.max_particles), rng), []
    for time, before, after in zip(times, [driven[0], *driven], driven):
        moved, now_seen = Pose(*before).inverse().compose(Pose(*after)), sightings.get(time, ())
        estimates.append(particles.update(moved, functools.partial(model.log_likelihood, sightings=now_seen)).pose)
    errors = (np.array(estimates) - true)[np.isin(times, scored)]
    return {
        "rmse": float(np.sqrt((errors[:, :2] ** 2).sum(axis=1).mean())),
        "rmse_deg": float(np.degrees(np.sqrt((wrap(errors[:, 2]) ** 2).mean()))),
    }


def _table(folder: Path, stem: str, columns: int) -> np.ndarray:
    file = next(iter(sorted(folder.glob(f"{stem}.dat*"))), None)
    if file is None:
        raise InputError(f"{folder}: has no {stem}.dat")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of an empty file
            return np.loadtxt(file, usecols=range(columns), ndmin=2)
    except (OSError, EOFError, ValueError, UserWarning) as error:
        raise InputError(f"{file}: expected {columns} columns of numbers: {error}") from None


def _integrate(odometry: np.ndarray) -> np.ndarray:
    """Rows of t, x, y and yaw from rows of t, v and ω, each of which holds until the next."""
    distances, turns = np.diff(odometry[:, 0]) * odometry[:-1, 1:].T
    yaws = np.cumsum(turns)
    places = np.cumsum(distances * np.exp(1j * (yaws - turns / 2)))
    return np.column_stack(
        (odometry[:, 0], np.pad(np.column_stack((places.real, places.imag, yaws)), ((1, 0), (0, 0))))
    )


def _at(track: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(times, track[:, 0], column) for column in track[:, 1:].T])
