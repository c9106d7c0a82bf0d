"""What happened in one run."""

from __future__ import annotations

import dataclasses
from array import array
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from course_agv.control.interface import DriveEstimate
from course_agv.geometry import Goal, Pose, Velocity, arc_lengths
from course_agv.maps.grid import Grid
from course_agv.settings import Settings
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

COLUMNS = ("t", "x", "y", "yaw", "v", "w", "cmd_v", "cmd_w")
OUTCOMES = ("succeeded", "collided", "timed_out", "failed")
REVERSING_SPEED = 0.01  # m/s; less is noise
_MOST_SNAPSHOTS, _MOST_MAPS = 600, 60

Entry = TypeVar("Entry")


class Snapshot(NamedTuple):
    """World points (N, 2) at one time: a scan's returns, or a path."""

    time: float
    points: np.ndarray


class MapSnapshot(NamedTuple):
    """What SLAM had drawn by this time, placed in the world."""

    time: float
    grid: Grid


class Event(NamedTuple):
    time: float
    kind: str  # "goal", "reached", "plan", "state" or "end"
    text: str = ""


@dataclasses.dataclass
class Run:
    """`outcome` is one of OUTCOMES. `trajectory` has a row of COLUMNS a control step."""

    scenario: Scenario
    settings: Settings
    seed: int
    outcome: str
    reason: str
    wall_seconds: float | None  # a bag does not tell
    trajectory: np.ndarray
    scans: list[Snapshot]
    paths: list[Snapshot]
    events: list[Event]
    timings: dict[str, np.ndarray]  # wall seconds of each call, by part: planner, controller, scan, localizer
    epoch: float = 0.0  # the world's clock at the run's time 0
    drive: DriveEstimate | None = None  # what the local planner had learned by the end
    # A row for each of the localizer's updates: t, x, y, and the covariance's xx, xy, yy.
    estimates: np.ndarray | None = None
    maps: list[MapSnapshot] = dataclasses.field(default_factory=list)

    def poses_of(self, obstacle: Obstacle, times: np.ndarray) -> list[Pose | None]:
        """At these times of the run; just one for an obstacle that never changes."""
        return [obstacle.pose_at(self.epoch + time) for time in times[: None if obstacle.changes else 1]]

    @cached_property
    def clearances(self) -> np.ndarray:
        """Metres from the robot's outline to the nearest wall or obstacle, for each row of the trajectory."""
        from course_agv.runs.clearance import true_clearances  # with scipy, which is slow to import

        return true_clearances(self)

    @property
    def time(self) -> float:
        return float(self.trajectory[-1, 0])

    @property
    def distance(self) -> float:
        return float(arc_lengths(self.trajectory[:, 1:3])[-1])

    @property
    def reversed_stretches(self) -> np.ndarray:
        """The segments (N, 2, 2) of the track that were driven backwards."""
        rows = self.trajectory
        return np.stack((rows[:-1, 1:3], rows[1:, 1:3]), axis=1)[rows[1:, 4] < -REVERSING_SPEED]

    def result(self) -> dict[str, Any]:
        figures = {
            name: (value := getattr(self, name)) and round(value, 3) for name in ("time", "distance", "wall_seconds")
        }
        return {"outcome": self.outcome, "reason": self.reason, **figures}

    def summary(self) -> str:
        cause = f" ({self.reason})" if self.reason else ""
        return f"{self.scenario.name}: {self.outcome}{cause}: {self.distance:.1f} m in {self.time:.1f} s"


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
    """Collects a run as it happens, whether by direct calls or from ROS messages."""

    def __init__(self) -> None:
        self._rows, self._estimates = array("d"), array("d")
        self._scans, self._paths = _Album[Snapshot](_MOST_SNAPSHOTS), _Album[Snapshot](_MOST_SNAPSHOTS)
        self._maps = _Album[MapSnapshot](_MOST_MAPS)
        self._last_map: list[MapSnapshot] = []  # is always kept
        self._events: list[Event] = []
        self._state = ""
        self._timings: dict[str, array[float]] = {}
        self.drive: DriveEstimate | None = None

    def step(self, time: float, pose: Pose, velocity: Velocity, command: Velocity) -> None:
        if self._rows and self._rows[-len(COLUMNS)] >= time:
            return
        self._rows.extend((time, *pose, *velocity, *command))

    def estimate(self, time: float, pose: Pose, covariance: np.ndarray) -> None:
        self._estimates.extend((time, pose.x, pose.y, covariance[0, 0], covariance[0, 1], covariance[1, 1]))

    def scan(self, time: float, returns: np.ndarray) -> None:
        self._scans.add(Snapshot(time, returns.astype(np.float32)))

    def map(self, time: float, grid: Grid) -> None:
        if self._last_map:
            self._maps.add(self._last_map.pop())
        self._last_map.append(MapSnapshot(time, grid))

    def path(self, time: float, points: np.ndarray | None) -> None:
        self._paths.add(Snapshot(time, (np.empty((0, 2)) if points is None else points).astype(np.float32)))
        if points is not None:
            self.event(time, "plan")

    def goal(self, time: float, goal: Goal) -> None:
        self.event(time, "goal", f"({goal.x:.2f}, {goal.y:.2f})")

    def state(self, time: float, state: str) -> None:
        if state != self._state:
            self._state = state
            self.event(time, "state", state)

    def timing(self, part: str, seconds: float) -> None:
        self._timings.setdefault(part, array("f")).append(seconds)

    def event(self, time: float, kind: str, text: str = "") -> None:
        self._events.append(Event(time, kind, text))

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
            self._scans.snapshots,
            self._paths.snapshots,
            # In a bag, one goal's end and the next one's start can have the same time.
            sorted(self._events, key=lambda event: (event.time, event.kind != "reached")),
            {part: np.array(seconds) for part, seconds in self._timings.items()},
            drive=self.drive,
            estimates=np.array(self._estimates).reshape(-1, 6) if self._estimates else None,
            maps=self._maps.snapshots + self._last_map,
        )
