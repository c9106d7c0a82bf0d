"""A run as a shift: its legs, loads and dockings, and where the robot's time went."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from course_agv.geometry import Pose, wrap
from course_agv.navigation.state import FollowerState
from course_agv.runs.record import LOAD, Run
from course_agv.simulation.docks import true_pose_of

# WAITING is standing still with a goal, and IDLE is without one. DOCKING includes undocking.
ACTIVITIES = DRIVING, WAITING, DOCKED, IDLE, DOCKING = range(5)
_STANDING = 0.01, 0.03  # m/s and rad/s


class Leg(NamedTuple):
    """From one goal's being given to its end."""

    start: float
    end: float
    origin: str  # the last goal that was reached
    goal: str
    result: str  # "reached"; a failure, which begins with its name; or nothing, if the goal was replaced or is not over


class DockingError(NamedTuple):
    """Of the robot's true pose, from that of a robot exactly in the dock."""

    time: float
    station: str
    ahead: float  # metres
    left: float
    yaw: float  # radians

    @property
    def distance(self) -> float:
        return math.hypot(self.ahead, self.left)


def is_a_shift(run: Run) -> bool:
    return bool(run.scenario.site or run.scenario.mission) or any(event.kind == LOAD for event in run.events)


def as_the_mission_ended(run: Run, is_over: bool, failure: str, note: str) -> Run:
    """A goal that has failed need not have ended the mission."""
    if run.outcome == "collided":
        return run
    if not is_over:
        return run.ended("timed_out", "the run ends before the mission does")
    if failure:
        return run.ended("failed", failure)
    return run.ended("succeeded", note) if run.outcome == "failed" else run


def legs_of(run: Run) -> list[Leg]:
    legs: list[Leg] = []
    origin, is_open = "start", False
    for time, kind, text in run.events:
        if is_open and kind in ("goal", "reached", "failed"):
            result = {"goal": "", "reached": kind, "failed": text}[kind]
            legs[-1], is_open = legs[-1]._replace(end=time, result=result), False
            origin = legs[-1].goal if kind == "reached" else origin
        if kind == "goal":
            legs.append(Leg(time, run.time, origin, text, ""))
            is_open = True
    return legs


def failures_of(legs: list[Leg]) -> Counter[str]:
    """By name. A goal that was cancelled, as for a pause, has not failed."""
    names = (leg.result.partition(":")[0] for leg in legs if leg.result not in ("", "reached"))
    return Counter(name for name in names if name != "Cancelled")


def activities_of(run: Run, legs: list[Leg]) -> np.ndarray:
    """One of ACTIVITIES for each row of the trajectory."""
    rows, docks = run.trajectory, {station.name for station in run.scenario.site.stations if station.dock}
    activities, is_standing = np.full(len(rows), IDLE), (np.abs(rows[:, 4:6]) < _STANDING).all(axis=1)
    for leg, next_start in zip(legs, [*(each.start for each in legs[1:]), math.inf]):
        first, last, after = np.searchsorted(rows[:, 0], (leg.start, leg.end, next_start)).tolist()
        activities[first:last] = np.where(is_standing[first:last], WAITING, DRIVING)
        activities[last:after] = DOCKED if leg.result == "reached" and leg.goal in docks else IDLE
    states = [event for event in run.events if event.kind == "state"]
    for state, end in zip(states, [*(each.time for each in states[1:]), math.inf]):
        if state.text in (FollowerState.DOCKING, FollowerState.UNDOCKING):
            activities[slice(*np.searchsorted(rows[:, 0], (state.time, end)))] = DOCKING
    return activities


def seconds_of_rows(run: Run) -> np.ndarray:
    return np.diff(run.trajectory[:, 0], append=run.time)


def docking_errors(run: Run, legs: list[Leg]) -> list[DockingError]:
    """For the docks whose true poses are known."""
    scenario, rows, errors = run.scenario, run.trajectory, []
    docks = {each.name: true_pose_of(each, scenario.moved_docks) for each in scenario.site.stations if each.dock}
    for leg in legs:
        if leg.result == "reached" and (dock := docks.get(leg.goal)):
            row = rows[min(int(np.searchsorted(rows[:, 0], leg.end)), len(rows) - 1)]
            ahead, left, yaw = dock.inverse().compose(Pose(*row[1:4].tolist()))
            errors.append(DockingError(leg.end, leg.goal, ahead, left, wrap(yaw)))
    return errors


def shift_results(run: Run) -> dict[str, Any]:
    """For result.json, in SI units."""
    if not is_a_shift(run):
        return {}
    legs, loads = legs_of(run), sum(event.kind == LOAD for event in run.events)
    seconds = np.bincount(activities_of(run, legs), seconds_of_rows(run), len(ACTIVITIES)).round(2).tolist()
    results = {
        "loads": loads,
        "loads_per_hour": round(3600 * loads / run.time, 2) if run.time else 0.0,
        **dict(zip(("driving_time", "waiting_time", "docked_time", "idle_time", "docking_time"), seconds)),
        "failures": dict(failures_of(legs)),
    }
    if errors := docking_errors(run, legs):
        results["dockings"] = len(errors)
        results["worst_docking_error"] = round(max(each.distance for each in errors), 4)
        results["worst_docking_yaw_error"] = round(max(abs(each.yaw) for each in errors), 4)
    return results
