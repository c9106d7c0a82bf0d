"""A run's results in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv.reports.palette import other_robot_colour
from course_agv.runs.metrics import leg_times, measure
from course_agv.runs.record import CARRIED, RECONFIGURED, Run
from course_agv.runs.shift import is_a_shift

# The key in result.json, the label, a factor and the unit.
_OPTIONAL = (
    ("loads_per_hour", "Loads an hour", 1, ""),
    ("least_zone_distance", "Smallest distance to a keep-out zone (at most 1 m)", 1, "m"),
    ("zone_overspeed", "Largest speed above a zone's limit", 1, "m/s"),
    ("longest_wrong_way", "Longest distance driven against a one-way lane", 1, "m"),
    ("slowed_by_people", "Time slowed by the protective field", 1, "s"),
    ("contact_speed", "Speed just before the collision", 1, "m/s"),
    ("contact_speed_towards", "Part of that speed towards the obstacle", 1, "m/s"),
    ("localization_error", "Localization error (RMS)", 1, "m"),
    ("odometry_error", "Error of the odometry alone (RMS)", 1, "m"),
    ("goal_error", "Largest true distance from a reached goal", 1, "m"),
    ("in_ellipse", "Estimates whose 95% ellipse contains the true position", 100, "%"),
    ("map_consistency", "Consistency of the map", 100, "%"),
    ("mapped_share", "Part of the floor that was mapped", 100, "%"),
    ("wall_error", "Largest error of a mapped wall", 1, "m"),
    ("drive_delay", "Estimated command delay", 1, "s"),
    ("drive_lag", "Estimated motor lag", 1, "s"),
)


def facts(run: Run, results: dict[str, Any] | None = None) -> list[tuple[str, Any, str]]:
    """Rows of name, value and unit."""
    results = results or measure(run)
    rows = [
        ("Scenario", run.scenario.name, ""),
        ("Outcome", run.outcome, ""),
        ("Note" if run.outcome == "succeeded" else "Reason", run.reason or None, ""),
    ]
    rows += [("Time", results["time"], "s"), ("Distance driven", results["distance"], "m")]
    if results["straight_line"]:
        rows += [("Straight-line distance through the goals", results["straight_line"], "m")]
        rows += [("Distance driven / straight-line distance", results["distance"] / results["straight_line"], "")]
    rows += [("Total rotation", results["turning"], "rad")]
    rows += [("Smallest distance to an obstacle", results["least_clearance"], "m")]
    legs = [] if is_a_shift(run) else leg_times(run)  # a shift has a table of its own
    numbers: list[tuple[str, Any, str]] = [(f"Time to goal {number}", time, "s") for number, time in enumerate(legs, 1)]
    kinds = [event.kind for event in run.events]
    numbers += [("Replans", results["replans"], ""), ("Recoveries", results["recoveries"], "")]
    numbers += [("Times that the robot was carried", kinds.count(CARRIED) or None, "")]
    numbers += [("Changes of settings; the last values are listed", kinds.count(RECONFIGURED) or None, "")]
    numbers += [(name, results[key] * factor, unit) for key, name, factor, unit in _OPTIONAL if key in results]
    if "pose_rmse" in results and run.beliefs is None:  # a run of an earlier release
        numbers += [("Localization error (RMS)", results["pose_rmse"], "m")]
    if run.drive:
        numbers += [("Uncertainty of delay plus lag", run.drive.uncertainty, "s")]
    for part, seconds in run.timings.items():
        numbers += [(f"Computing time, {part}: mean", 1000 * float(seconds.mean()), "ms")]
        numbers += [(f"Computing time, {part}: 99th percentile", 1000 * float(np.percentile(seconds, 99)), "ms")]
    for index, other in enumerate(run.others):
        told = f"{other.outcome}{f' ({other.reason})' if other.reason else ''}, {other.distance:.1f} m driven"
        numbers += [(f"{other.robot_name} ({other_robot_colour(index)[0]})", told, "")]
    numbers += [("Real time that the simulation took", run.wall_seconds, "s"), ("Seed", run.seed, "")]
    return [row for row in (*rows, *numbers) if row[1] is not None]
