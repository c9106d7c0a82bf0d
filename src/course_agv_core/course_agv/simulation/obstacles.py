"""Obstacles that are in the world but not on the map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.geometry import Pose, arc_lengths

HEIGHT = 0.8  # metres, of obstacles and walls
ABSENT_HEIGHT = 20.0  # where an obstacle waits while it is absent, out of reach of laser and robot


@dataclass(frozen=True)
class Obstacle:
    shape: str  # "cylinder" or "box"
    size: tuple[float, float]  # overall; a cylinder's diameter twice
    route: tuple[tuple[float, float], ...]  # one point if it stands still
    yaw: float = 0.0
    speed: float = 0.0
    appears: float = 0.0
    vanishes: float = math.inf

    @property
    def changes(self) -> bool:
        return self.speed > 0 or self.appears > 0 or self.vanishes < math.inf

    def pose_at(self, time: float) -> Pose | None:
        """None while it is absent. It goes to and fro along its route, from the first point at time 0."""
        if not self.appears <= time < self.vanishes:
            return None
        lengths, xs, ys = self._track
        total = lengths[-1]
        along = total - abs(time * self.speed % (2 * total) - total) if total else 0.0
        return Pose(float(np.interp(along, lengths, xs)), float(np.interp(along, lengths, ys)), self.yaw)

    def covers(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Which world points (..., 2) are inside it, at the start of its route."""
        shares = np.abs(Pose(*self.route[0], self.yaw).to_child(points)) / (np.array(self.size) / 2 + margin)
        return np.linalg.norm(shares, 2 if self.shape == "cylinder" else np.inf, axis=-1) <= 1

    def as_keys(self) -> dict[str, Any]:
        """As a scenario file has it."""
        size: dict[str, Any] = {"size": list(self.size)} if self.shape == "box" else {"radius": self.size[0] / 2}
        place = (
            {"route": list(map(list, self.route)), "speed": self.speed}
            if len(self.route) > 1
            else {"at": [*self.route[0], self.yaw]}
        )
        return {
            "shape": self.shape,
            **size,
            **place,
            "appears": self.appears,
            "vanishes": self.vanishes if self.vanishes < math.inf else None,
        }

    @cached_property
    def _track(self) -> np.ndarray:
        points = np.array(self.route)
        return np.vstack((arc_lengths(points), points.T))


def read_obstacle(keys: Any) -> Obstacle:
    if not isinstance(keys, dict):
        raise InputError(f"expected keys such as shape and at, got {values.shown(keys)}")
    shape = values.choice(keys.get("shape"), "shape", ("cylinder", "box"))
    if "at" in keys and "route" in keys:
        raise InputError("give 'at' or 'route', not both")
    needed = [
        "radius" if shape == "cylinder" else "size",
        *(("route", "speed") if "route" in keys else ("at",)),
    ]
    values.check_keys(keys, ["shape", "appears", "vanishes", *needed], needed)
    if shape == "cylinder":
        size = [2 * values.number(keys["radius"], "radius", 0.001, 100)] * 2
    else:
        size = [values.number(side, "size", 0.001, 1000) for side in values.numbers(keys["size"], "size", 2)]
    appears = values.number(keys.get("appears") or 0, "appears", 0)
    vanishes = math.inf if keys.get("vanishes") is None else values.number(keys["vanishes"], "vanishes", appears)
    if "at" in keys:
        x, y, yaw = [*values.numbers(keys["at"], "at", 2, 3), 0.0][:3]
        return Obstacle(shape, (size[0], size[1]), ((x, y),), yaw, 0.0, appears, vanishes)
    if not isinstance(keys["route"], list) or len(keys["route"]) < 2:
        raise InputError("route: expected a list of two or more points")
    route = tuple((x, y) for x, y in (values.numbers(point, "route", 2) for point in keys["route"]))
    speed = values.number(keys["speed"], "speed", 0, 20)
    return Obstacle(shape, (size[0], size[1]), route, 0.0, speed, appears, vanishes)
