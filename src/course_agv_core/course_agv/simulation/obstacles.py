"""Obstacles that are in the world but not on the map."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass, replace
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
    times: tuple[float, ...] = ()  # in place of a speed: when it is at each point of its route
    phase: float = 0.0  # seconds of its way that it has behind it at time 0
    turns_back: bool = False  # before it would walk into a robot
    turned_at: tuple[float, ...] = ()  # the times at which it has done that

    @property
    def moves(self) -> bool:
        return self.speed > 0 or len(self.times) > 0

    @property
    def changes(self) -> bool:
        return self.moves or self.appears > 0 or self.vanishes < math.inf

    def pose_at(self, time: float) -> Pose | None:
        """None while it is absent."""
        place = self.place_at(time)
        return place and Pose(*place, self.yaw)

    def place_at(self, time: float) -> tuple[float, float] | None:
        """It goes to and fro along its route, or through its keyframes again and again."""
        if not self.appears <= time < self.vanishes:
            return None
        marks, time = self._marks, (self._walked(time) if self.turned_at else time) + self.phase
        last = marks[-1]
        if last == 0:
            return self.route[0]
        mark = max(time % last, marks[0]) if self.times else last - abs(time * self.speed % (2 * last) - last)
        after = bisect.bisect_right(marks, mark, 0, len(marks) - 1)
        (x, y), (next_x, next_y) = self.route[after - 1], self.route[after]
        share = (mark - marks[after - 1]) / (marks[after] - marks[after - 1] or 1.0)
        return x + share * (next_x - x), y + share * (next_y - y)

    def poses_at(self, times: np.ndarray) -> list[Pose | None]:
        """Just one for an obstacle that never changes."""
        return [self.pose_at(time) for time in times[: None if self.changes else 1].tolist()]

    def turned(self, time: float) -> Obstacle:
        """The same, going the other way from this time on."""
        return replace(self, turned_at=(*self.turned_at, time))

    def delayed(self, seconds: float) -> Obstacle:
        """The same, with all that it does so much later."""
        phase = self.phase - seconds if self.moves else self.phase
        return replace(self, appears=self.appears + seconds, vanishes=self.vanishes + seconds, phase=phase)

    def covers(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Which world points (..., 2) are inside it, at the start of its route."""
        shares = np.abs(Pose(*self.route[0], self.yaw).to_child(points)) / (np.array(self.size) / 2 + margin)
        return np.linalg.norm(shares, 2 if self.shape == "cylinder" else np.inf, axis=-1) <= 1

    def as_keys(self) -> dict[str, Any]:
        """As a scenario file has it."""
        size: dict[str, Any] = {"size": list(self.size)} if self.shape == "box" else {"radius": self.size[0] / 2}
        place: dict[str, Any] = {"at": [*self.route[0], self.yaw]}
        if self.times:
            place = {"keyframes": [[time, *point] for time, point in zip(self.times, self.route)], "phase": self.phase}
        elif len(self.route) > 1:
            place = {"route": list(map(list, self.route)), "speed": self.speed, "phase": self.phase}
        return {
            "shape": self.shape,
            **size,
            **place,
            **({"turned_at": list(self.turned_at)} if self.turned_at else {}),
            **({"turns_back": True} if self.turns_back else {}),
            "appears": self.appears,
            "vanishes": self.vanishes if self.vanishes < math.inf else None,
        }

    def _walked(self, time: float) -> float:
        """Seconds of its way. They count backwards after every second turn."""
        turns = bisect.bisect_right(self.turned_at, time)
        return (
            time
            if turns == 0
            else self._walked_at_turns[turns - 1] + (-1) ** turns * (time - self.turned_at[turns - 1])
        )

    @cached_property
    def _walked_at_turns(self) -> list[float]:
        stretches = np.diff(self.turned_at, prepend=0.0)
        return list(np.cumsum(stretches * (-1.0) ** np.arange(len(stretches))).tolist())

    @cached_property
    def _marks(self) -> list[float]:
        """Of the route's points: seconds for keyframes, and else metres."""
        return list(self.times) or arc_lengths(np.array(self.route)).tolist()


def read_obstacle(keys: Any) -> Obstacle:
    if not isinstance(keys, dict):
        raise InputError(f"expected keys such as shape and at, got {values.shown(keys)}")
    shape = values.choice(keys.get("shape"), "shape", ("cylinder", "box"))
    ways = [key for key in ("at", "route", "keyframes") if key in keys] or ["at"]
    if len(ways) > 1:
        raise InputError(f"give '{ways[0]}' or '{ways[1]}', not both")
    needed = ["radius" if shape == "cylinder" else "size", *ways, *["speed"] * (ways == ["route"])]
    optional = {"at": [], "route": ["phase", "turns_back", "turned_at"], "keyframes": ["phase"]}[ways[0]]
    values.check_keys(keys, ["shape", "appears", "vanishes", *needed, *optional], needed)
    if shape == "cylinder":
        size = [2 * values.number(keys["radius"], "radius", 0.001, 100)] * 2
    else:
        size = [values.number(side, "size", 0.001, 1000) for side in values.numbers(keys["size"], "size", 2)]
    appears = values.number(keys.get("appears") or 0, "appears", 0)
    vanishes = math.inf if keys.get("vanishes") is None else values.number(keys["vanishes"], "vanishes", appears)
    if "at" in keys:
        x, y, yaw = [*values.numbers(keys["at"], "at", 2, 3), 0.0][:3]
        return Obstacle(shape, (size[0], size[1]), ((x, y),), yaw, 0.0, appears, vanishes)
    phase = values.number(keys.get("phase") or 0, "phase")
    if "keyframes" in keys:
        times, route = _keyframes(keys["keyframes"])
        return Obstacle(shape, (size[0], size[1]), route, 0.0, 0.0, appears, vanishes, times, phase)
    if not isinstance(keys["route"], list) or len(keys["route"]) < 2:
        raise InputError("route: expected a list of two or more points")
    route = tuple((x, y) for x, y in (values.numbers(point, "route", 2) for point in keys["route"]))
    speed = values.number(keys["speed"], "speed", 0, 20)
    turns_back = values.truth(keys.get("turns_back") or False, "turns_back")
    turned_at = sorted(
        values.number(time, "turned_at") for time in values.items(keys.get("turned_at") or [], "turned_at")
    )
    return Obstacle(
        shape, (size[0], size[1]), route, 0.0, speed, appears, vanishes, (), phase, turns_back, tuple(turned_at)
    )


def _keyframes(given: Any) -> tuple[tuple[float, ...], tuple[tuple[float, float], ...]]:
    if not isinstance(given, list) or len(given) < 2:
        raise InputError("keyframes: expected a list of two or more [t, x, y]")
    times, xs, ys = zip(*(values.numbers(frame, "keyframes", 3) for frame in given))
    if times[0] < 0:
        raise InputError(f"keyframes: the first time is {times[0]:g}, and none may be negative")
    for before, time in zip(times, times[1:]):
        if time <= before:
            raise InputError(f"keyframes: the times must rise, but {time:g} follows {before:g}")
    return times, tuple(zip(xs, ys))
