"""What happened in one run."""

from __future__ import annotations

import dataclasses
import math
import textwrap
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from course_agv.control.field_outline import LIMITING
from course_agv.control.interface import DriveEstimate
from course_agv.geometry import Pose, arc_lengths
from course_agv.maps.grid import Grid
from course_agv.notebook import Html, Pictured, replay_of
from course_agv.runs.clearance import Track, true_clearances
from course_agv.settings import Settings
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

COLUMNS = ("t", "x", "y", "yaw", "v", "w", "cmd_v", "cmd_w")
BELIEF_COLUMNS = ("t", "x", "y", "yaw", "odometry_x", "odometry_y", "odometry_yaw")
# The points of the last two are the ends of segments.
SKETCHES = ("particles", "landmarks", "searched", "tree", "rollouts")
OUTCOMES = ("succeeded", "collided", "timed_out", "failed")
CHANGES = CARRIED, RECONFIGURED = "carried", "settings"  # kinds of events, by which a user interferes with a run
LOAD, ZONE = "load", "zone"  # kinds of events: a mission has delivered a load; a zone was switched or drawn
REVERSING_SPEED = 0.01  # m/s; less is noise
_NOTICEABLE = 0.02  # metres


class Snapshot(NamedTuple):
    """World points (N, 2) at one time: a scan's returns, a path, or the protective field's outline."""

    time: float
    points: np.ndarray


class MapSnapshot(NamedTuple):
    """What SLAM had drawn by this time, placed in the world."""

    time: float
    grid: Grid


class Event(NamedTuple):
    time: float
    # "goal", "reached", "failed", "plan", "state", "field", "waiting", "notice", "contact", "end", LOAD, ZONE, or
    # one of CHANGES. The text of a goal is its station's name, if it has one.
    kind: str
    text: str = ""


@dataclasses.dataclass(repr=False)
class Run(Pictured):
    """`outcome` is one of OUTCOMES. `trajectory` has a row of COLUMNS a control step.

    With several robots, this is the first one's run, but its outcome is the worst of all.
    """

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
    robot_name: str = "robot 1"
    others: list[Run] = dataclasses.field(default_factory=list)  # of the other robots in the same world
    fields: list[Snapshot] = dataclasses.field(default_factory=list)  # of the protective field
    map_consistency: float | None = None  # under SLAM, from 0 to 1
    # If the pose is not the truth, a row of BELIEF_COLUMNS for each control step. Both poses are on the map.
    beliefs: np.ndarray | None = None
    sketches: dict[str, list[Snapshot]] = dataclasses.field(
        default_factory=dict
    )  # of plug-ins, by the kinds in SKETCHES

    def __repr__(self) -> str:
        return f"<Run {textwrap.shorten(self.summary(), 160)}>"

    def animate(self) -> Html:
        """The replay, as the output of a notebook's cell."""
        return replay_of(self)

    def ended(self, outcome: str, reason: str) -> Run:
        """The same run with another outcome."""
        events = [*(event for event in self.events if event.kind != "end"), Event(self.time, "end", reason or outcome)]
        return dataclasses.replace(self, outcome=outcome, reason=reason, events=events)

    def poses_of(self, obstacle: Obstacle, times: np.ndarray) -> list[Pose | None]:
        """At these times of the run; just one for an obstacle that never changes."""
        return obstacle.poses_at(self.epoch + times)

    @cached_property
    def clearances(self) -> np.ndarray:
        """Metres from the robot's outline to the nearest wall, obstacle or robot, for each row of the trajectory."""
        own, *others = (Track(run.trajectory[:, :4], run.settings.robot.footprint) for run in (self, *self.others))
        return true_clearances(own, self.scenario, self.epoch, others)

    @property
    def time(self) -> float:
        return float(self.trajectory[-1, 0])

    @property
    def distance(self) -> float:
        """Metres driven. Those for which the robot was carried do not count."""
        lengths, times = arc_lengths(self.trajectory[:, 1:3]), self.trajectory[:, 0]
        rows = {int(np.searchsorted(times, event.time + 1e-6)) for event in self.events if event.kind == CARRIED}
        return float(lengths[-1] - sum(lengths[row] - lengths[row - 1] for row in rows if 0 < row < len(times)))

    @property
    def reversed_stretches(self) -> np.ndarray:
        """The segments (N, 2, 2) of the track that were driven backwards."""
        rows = self.trajectory
        return np.stack((rows[:-1, 1:3], rows[1:, 1:3]), axis=1)[rows[1:, 4] < -REVERSING_SPEED]

    @property
    def slowed_by_people(self) -> list[tuple[float, float]]:
        """The times from and until which the protective field limited the speed."""
        events = [event for event in self.events if event.kind == "field"]
        ends = [*(event.time for event in events[1:]), self.time]
        return [(event.time, max(end, event.time)) for event, end in zip(events, ends) if event.text == LIMITING]

    def true_places(self, times: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, self.trajectory[:, 0], self.trajectory[:, axis]) for axis in (1, 2)])

    @property
    def position_errors(self) -> np.ndarray | None:
        """For each of the `beliefs`: t, and the metres from the true place to the estimate and to the odometry's."""
        if self.beliefs is None:
            return None
        times, truth = self.beliefs[:, 0], self.true_places(self.beliefs[:, 0])
        return np.column_stack((times, *(np.hypot(*(self.beliefs[:, at : at + 2] - truth).T) for at in (1, 4))))

    @property
    def arrivals(self) -> list[tuple[Event, float]]:
        """For each goal that was reached, except in a dock: that event, and the true metres from the goal."""
        goals, docks = iter(self.scenario.goals), {each.name for each in self.scenario.site.stations if each.dock}
        goal, found = None, []
        for event in self.events:
            if event.kind == "goal":
                goal = next(goals, None)
                goal = None if event.text in docks else goal
            elif event.kind == "reached" and goal:
                found.append((event, goal[:2]))
        places = self.true_places(np.array([event.time for event, _ in found]))
        return [(event, math.dist(place, goal)) for (event, goal), place in zip(found, places.tolist())]

    @property
    def missed_goal(self) -> str:
        """A warning, if the robot took a goal for reached while it was truly outside the goal's tolerance."""
        worst = max((distance for _, distance in self.arrivals), default=0.0)
        if self.beliefs is None or self.scenario.walker or worst <= self.settings.goal.tolerance + _NOTICEABLE:
            return ""
        return f"the robot's pose was wrong, and it stopped {worst:.2f} m from a goal"

    def result(self) -> dict[str, Any]:
        numbers = {
            name: (value := getattr(self, name)) and round(value, 3) for name in ("time", "distance", "wall_seconds")
        }
        return {"outcome": self.outcome, "reason": self.reason, **numbers}

    def summary(self) -> str:
        cause = f" ({notes})" if (notes := "; ".join(filter(None, (self.reason, self.missed_goal)))) else ""
        return f"{self.scenario.name}: {self.outcome}{cause}: {self.distance:.1f} m in {self.time:.1f} s"
