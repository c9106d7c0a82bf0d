"""Which mistake explains a localizer's wrong estimates. They are compared with those that each mistake would give."""

from __future__ import annotations

import itertools
from typing import Iterator

import numpy as np

from course_agv.checks.drives import Drive, estimates_of, hall, localizer_for
from course_agv.errors import PluginError
from course_agv.geometry import Pose, wrap
from course_agv.settings import Settings

METRES, RADIANS = 0.4, 0.3  # the largest errors that pass
_NEAR_PI = 0.45  # radians
_BLIND_SCANS = 60  # over more, a particle filter's own noise would add up

_MOTION = "The motion model is wrong: the error is there even if the laser sees nothing."
_UNUSED = (
    "The estimate drifts with the odometry, so the scans do not correct it. Check that the measurement step changes "
    "the estimate, and that each difference of two angles is wrapped into -π to π."
)
_WRAP = (
    "An angle is wrong where it passes ±π. Wrap each difference of two angles into -π to π. "
    "For the mean of angles, use atan2(mean of the sines, mean of the cosines)."
)
_WORSE = (
    "The measurement step moves the estimate away from the truth. Check its signs, and that each laser point or "
    "bearing is rotated by the robot's yaw. Check also that each difference of two angles is wrapped into -π to π."
)


def errors(estimates: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In metres, and in radians."""
    return np.hypot(*(estimates - truth)[:, :2].T), np.abs(wrap(estimates[:, 2] - truth[:, 2]))


def fits(estimates: np.ndarray, truth: np.ndarray) -> bool:
    metres, radians = errors(estimates, truth)
    return bool(metres.max() <= METRES and radians.max() <= RADIANS)


def for_estimates(estimates: np.ndarray, drive: Drive, settings: Settings, seed: int) -> str:
    for hint, undone in _wrong_units(estimates):
        if fits(undone, drive.truth):
            return hint
    metres, radians = errors(estimates, drive.truth)
    if metres.max() <= METRES and (np.pi - np.abs(drive.truth[radians > RADIANS, 2]) < _NEAR_PI).all():
        return _WRAP
    follows_the_odometry = errors(estimates, drive.odometry)[0].mean() < metres.mean()
    return _by_the_motion_alone(drive.blind(_BLIND_SCANS), settings, seed) or (
        _UNUSED if follows_the_odometry else _WORSE
    )


def _by_the_motion_alone(drive: Drive, settings: Settings, seed: int) -> str:
    try:
        estimates = estimates_of(localizer_for(drive, settings, seed), drive)
    except PluginError:
        return ""
    if fits(estimates, drive.odometry):
        return ""
    return next((hint for hint, wrong in _wrong_motions(drive) if fits(estimates, wrong)), _MOTION)


def _wrong_units(estimates: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    places, yaws = estimates[:, :2], estimates[:, 2]
    yield "The yaw is in degrees. Return it in radians.", np.column_stack((places, np.radians(yaws)))
    yield "x and y are swapped. A cell is (row, column), and the row goes with y.", estimates[:, [1, 0, 2]]
    for cells in (places, places[:, ::-1]):
        yield "These are cell indices, and not metres.", np.column_stack((hall().to_world(cells), yaws))


def _wrong_motions(drive: Drive) -> Iterator[tuple[str, np.ndarray]]:
    start, motions = drive.start, np.array(drive.motions)

    def integrated(first: Pose, steps: np.ndarray) -> np.ndarray:
        return np.array(list(itertools.accumulate((Pose(*each) for each in steps), Pose.compose, initial=first))[1:])

    yield "The estimate begins at (0, 0, 0). Begin at the pose `start`.", integrated(Pose(), motions)
    yield "The estimate does not move. Add the motion to it, and keep the result.", integrated(start, 0 * motions)
    yield (
        "The motion is in the robot's frame. Rotate (ahead, left) by the yaw before you add it.",
        start + motions.cumsum(axis=0),
    )
    yield "The turn has the wrong sign. A positive turn is to the left.", integrated(start, motions * (1, 1, -1))
    mirrored = Pose(start.x, start.y, -start.yaw)
    yield (
        "The rotation has the wrong sign. x gets ahead·cos - left·sin, and y gets ahead·sin + left·cos.",
        integrated(mirrored, motions * (1, -1, -1)) * (1, 1, -1),
    )
    yield (
        "The turn is not used, or is converted from degrees. It is in radians.",
        integrated(start, motions * (1, 1, 0)),
    )
