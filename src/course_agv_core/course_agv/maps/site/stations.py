"""Stations: named goals. At a station with a dock, the robot drives the last metre by what its laser sees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from course_agv.geometry import Goal, Pose


class Marker(NamedTuple):
    """A V that is open towards the robot. All in metres."""

    distance: float = 0.35  # from the middle of the docked robot's axle to the opening
    width: float = 0.5  # of the opening
    depth: float = 0.15

    def corners(self, reverse: bool) -> np.ndarray:
        """(3, 2), in the docked robot's frame."""
        side = self.width / 2
        corners = np.array(((self.distance, -side), (self.distance + self.depth, 0.0), (self.distance, side)))
        return -corners if reverse else corners


@dataclass(frozen=True, eq=False)
class Dock:
    """Poses and points are in the dock's frame, which is that of the docked robot."""

    shape: Marker | tuple[np.ndarray, ...] = Marker()  # or the polylines (N, 2) of an outline
    approach: Pose = Pose(-1.0)  # where the robot begins to dock
    reverse: bool = False  # whether it enters backwards
    speed: float = 0.1  # m/s
    margin: float = 0.01  # metres, in place of safety.margin
    tolerance: float = 0.008  # metres
    yaw_tolerance: float = 0.012  # radians
    retries: int = 2

    @property
    def gear(self) -> int:
        """The sign of the speed at which the robot enters."""
        return -1 if self.reverse else 1

    @cached_property
    def polylines(self) -> tuple[np.ndarray, ...]:
        return (self.shape.corners(self.reverse),) if isinstance(self.shape, Marker) else self.shape

    @cached_property
    def segments(self) -> np.ndarray:
        """(N, 2, 2)."""
        return np.vstack([np.stack((line[:-1], line[1:]), axis=1) for line in self.polylines])


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    goal: Goal  # has a yaw, if there is a dock
    dock: Dock | None = None

    @property
    def pose(self) -> Pose:
        return Pose(self.goal.x, self.goal.y, self.goal.yaw or 0.0)

    @property
    def approach(self) -> Goal:
        """Where the robot drives by the map."""
        return Goal(*self.pose.compose(self.dock.approach)) if self.dock else self.goal
