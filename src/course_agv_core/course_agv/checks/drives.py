"""Fixed drives in the scenario `posts`, whose odometry and scans are given to a localizer."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from typing import NamedTuple, Sequence

import numpy as np

from course_agv.geometry import Pose
from course_agv.localization.plugin import Motion, PluginLocalizer
from course_agv.maps.grid import Grid
from course_agv.perception.scan import Scan
from course_agv.resources import WORLDS
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario
from course_agv.simulation.world import World

_PERIOD = 0.1  # seconds between scans
_SCALE_ERROR, _TURN_ERROR = 0.06, 0.025  # of drifting odometry: a share of the distance, and radians a metre


class Script(NamedTuple):
    start: Pose
    legs: Sequence[tuple[float, float, float]]  # seconds, speed and turn rate
    drifts: bool = False


class Drive(NamedTuple):
    start: Pose
    truth: np.ndarray  # (N, 3), at each scan
    motions: list[Motion]
    scans: list[Scan]

    @property
    def odometry(self) -> np.ndarray:
        """On the map."""
        poses = itertools.accumulate((Pose(*each) for each in self.motions), Pose.compose, initial=self.start)
        return np.array(list(poses)[1:])

    def blind(self, count: int) -> Drive:
        """Its first scans, with a laser that sees nothing."""
        scans = [dataclasses.replace(each, ranges=each.ranges + np.inf) for each in self.scans[:count]]
        return Drive(self.start, self.truth[:count], self.motions[:count], scans)


@functools.lru_cache(maxsize=None)
def hall() -> Grid:
    return load_scenario(WORLDS / "posts.yaml").grid


def record(script: Script, settings: Settings, seed: int) -> Drive:
    body = World(hall()).add_body("robot", script.start, settings, np.random.default_rng(seed))
    pose, truth, motions = script.start, [], []
    scans: list[Scan] = []
    for seconds, speed, turn_rate in ((_PERIOD, 0.0, 0.0), *script.legs):
        length, turn = speed * _PERIOD, turn_rate * _PERIOD
        step = Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)
        scale, error = (1 + _SCALE_ERROR, _TURN_ERROR * length) if script.drifts else (1.0, 0.0)
        for _ in range(round(seconds / _PERIOD)):
            pose = pose.compose(step)
            body.carry_to(pose)
            scans.append(dataclasses.replace(body.scan(), stamp=len(scans) * _PERIOD))
            motions.append(Motion(scale * step.x, scale * step.y, turn + error))
            truth.append(pose)
    return Drive(script.start, np.array(truth), motions, scans)


def localizer_for(drive: Drive, settings: Settings, seed: int) -> PluginLocalizer:
    return PluginLocalizer(settings, hall(), drive.start, None, np.random.default_rng(seed))


def estimates_of(localizer: PluginLocalizer, drive: Drive) -> np.ndarray:
    """(N, 3), as the user's code gives them. Raises PluginError."""
    return np.array([localizer.returned_by_update(*given) for given in zip(drive.motions, drive.scans)])
