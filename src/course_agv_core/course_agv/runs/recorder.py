"""Collecting a run as it happens, whether by direct calls or from ROS messages."""

from __future__ import annotations

import copy
from array import array
from time import perf_counter
from typing import Any, Callable, Generic, List, NamedTuple, Tuple, TypeVar

import numpy as np

from course_agv.control.field_outline import FREE, LIMITING
from course_agv.control.interface import DriveEstimate
from course_agv.geometry import Goal, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.perception.scan import Scan
from course_agv.runs.record import BELIEF_COLUMNS, COLUMNS, Event, MapSnapshot, Run, Snapshot
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario

_MOST_SNAPSHOTS, _MOST_MAPS = 600, 60
_LARGE_SKETCHES = "searched", "tree", "landmarks"
_OLDEST_SHOWN = 1.0  # seconds

Entry = TypeVar("Entry")
Outline = Callable[[], np.ndarray]


class _Sighting(NamedTuple):
    """A scan. Most are dropped again, so its points are placed in the world only at the end."""

    time: float
    pose: Pose
    seen: Scan | np.ndarray  # or its points (N, 2), in the robot's frame

    def points(self) -> np.ndarray:
        return self.pose.to_parent(self.seen.points if isinstance(self.seen, Scan) else self.seen).astype(np.float32)


def _snapshot(sightings: list[_Sighting]) -> Snapshot:
    """The recent ones of all lasers together."""
    time = max(each.time for each in sightings)
    return Snapshot(time, np.vstack([each.points() for each in sightings if time - each.time < _OLDEST_SHOWN]))


class _Album(Generic[Entry]):
    """Keeps every snapshot of a short run, and evenly fewer of a long one, so that its size is bounded."""

    def __init__(self, most: int) -> None:
        self.snapshots: list[Entry] = []
        self._most, self._offered, self._stride = most, 0, 1

    def add(self, snapshot: Entry) -> None:
        if self._offered % self._stride == 0:
            self.snapshots.append(snapshot)
        self._offered += 1
        if len(self.snapshots) > self._most:
            self.snapshots, self._stride = self.snapshots[::2], 2 * self._stride


class Recorder:
    def __init__(self) -> None:
        self._rows, self._estimates, self._beliefs = array("d"), array("d"), array("d")
        self._sketches: dict[str, _Album[Snapshot]] = {}
        self._scans, self._paths = _Album[List[_Sighting]](_MOST_SNAPSHOTS), _Album[Snapshot](_MOST_SNAPSHOTS)
        self._sightings: dict[int, _Sighting] = {}  # the newest of each laser
        self._maps = _Album[MapSnapshot](_MOST_MAPS)
        self._last_map: list[MapSnapshot] = []  # is always kept
        self._fields, self._is_limited = _Album[Tuple[float, Pose, Outline]](_MOST_SNAPSHOTS), False
        self._events: list[Event] = []
        self._state = ""
        self._timings: dict[str, array[float]] = {}
        self.drive: DriveEstimate | None = None

    def step(self, time: float, pose: Pose, velocity: Velocity, command: Velocity) -> None:
        if self._rows and self._rows[-len(COLUMNS)] >= time - 1e-9:
            return
        self._rows.extend((time, *pose, *velocity, *command))

    def estimate(self, time: float, pose: Pose, covariance: np.ndarray) -> None:
        self._estimates.extend((time, pose.x, pose.y, covariance[0, 0], covariance[0, 1], covariance[1, 1]))

    def belief(self, time: float, estimate: Pose, odometry: Pose) -> None:
        """Both are on the map."""
        self._beliefs.extend((time, *estimate, *odometry))

    def sketch(self, kind: str, time: float, points: np.ndarray) -> None:
        """World points (..., 2). One without any is kept only to end an earlier one."""
        if len(points) or kind in self._sketches:
            album = self._sketches.setdefault(kind, _Album(_MOST_MAPS if kind in _LARGE_SKETCHES else _MOST_SNAPSHOTS))
            album.add(Snapshot(time, points.reshape(-1, 2).astype(np.float32)))

    def scan(self, time: float, pose: Pose, seen: Scan | np.ndarray, laser: int = 1) -> None:
        self._sightings[laser] = _Sighting(time, pose, seen)
        self._scans.add(list(self._sightings.values()))

    def map(self, time: float, grid: Grid) -> None:
        if self._last_map:
            self._maps.add(self._last_map.pop())
        self._last_map.append(MapSnapshot(time, grid))

    def path(self, time: float, points: np.ndarray | None) -> None:
        self._paths.add(Snapshot(time, (np.empty((0, 2)) if points is None else points).astype(np.float32)))
        if points is not None:
            self.event(time, "plan")

    def field(self, time: float, pose: Pose, outline: Outline, is_limiting: bool) -> None:
        """The protective field. `outline` gives its points (N, 2) in the robot's frame, and is called at the end."""
        self._fields.add((time, pose, outline))
        if is_limiting != self._is_limited:
            self._is_limited = is_limiting
            self.event(time, "field", LIMITING if is_limiting else FREE)

    def goal(self, time: float, goal: Goal, station: str = "") -> None:
        self.event(time, "goal", station or f"({goal.x:.2f}, {goal.y:.2f})")

    def state(self, time: float, state: str) -> None:
        if state != self._state:
            self._state = state
            self.event(time, "state", state)

    def timing(self, part: str, seconds: float) -> None:
        if part not in self._timings:
            self._timings[part] = array("f")
        self._timings[part].append(seconds)

    def timed(self, part: str, work: Callable[..., Entry], *arguments: Any) -> Entry:
        began, result = perf_counter(), work(*arguments)
        self.timing(part, perf_counter() - began)
        return result

    def event(self, time: float, kind: str, text: str = "") -> None:
        self._events.append(Event(time, kind, text))

    def copy(self) -> Recorder:
        """One that can be finished while this one goes on."""
        other = copy.copy(self)
        other._rows, other._events, other._last_map = self._rows[:], self._events[:], self._last_map[:]
        other._maps = copy.copy(self._maps)
        other._maps.snapshots = self._maps.snapshots[:]
        return other

    def finish(
        self, scenario: Scenario, settings: Settings, seed: int, outcome: str, reason: str, wall: float | None
    ) -> Run:
        rows = np.array(self._rows).reshape(-1, len(COLUMNS))
        if outcome == "succeeded":  # perhaps with a warning
            reason = reason or next(
                (event.text for event in self._events if event.kind == "reached" and event.text), ""
            )
        self.event(float(rows[-1, 0]), "end", reason or outcome)
        return Run(
            scenario,
            settings,
            seed,
            outcome,
            reason,
            wall and round(wall, 3),  # as it is stored
            rows,
            list(map(_snapshot, self._scans.snapshots)),
            self._paths.snapshots[:],
            sorted(self._events, key=lambda event: event.time),
            {part: np.array(seconds) for part, seconds in self._timings.items()},
            drive=self.drive,
            estimates=np.array(self._estimates).reshape(-1, 6) if self._estimates else None,
            beliefs=np.array(self._beliefs).reshape(-1, len(BELIEF_COLUMNS)) if self._beliefs else None,
            sketches={kind: album.snapshots[:] for kind, album in self._sketches.items()},
            maps=self._maps.snapshots + self._last_map,
            fields=[
                Snapshot(time, pose.to_parent(outline()).astype(np.float32))
                for time, pose, outline in self._fields.snapshots
            ],
        )
