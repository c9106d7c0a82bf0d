"""A run's results in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv.reports.palette import other_robot_colour
from course_agv.runs.metrics import leg_times, measure
from course_agv.runs.record import CARRIED, RECONFIGURED, Run


def facts(run: Run) -> list[tuple[str, Any, str]]:
    """Rows of name, value and unit."""
    results = measure(run)
    rows = [
        ("Scenario", run.scenario.name, ""),
        ("Outcome", run.outcome, ""),
        ("Note" if run.outcome == "succeeded" else "Reason", run.reason or None, ""),
    ]
    rows += [("Time", results["time"], "s"), ("Length driven", results["distance"], "m")]
    if results["straight_line"]:
        rows += [("Straight line through the goals", results["straight_line"], "m")]
        rows += [("Length against it", results["distance"] / results["straight_line"], "×")]
    rows += [("Total turning", results["turning"], "rad"), ("Least clearance", results["least_clearance"], "m")]
    numbers: list[tuple[str, Any, str]] = [
        (f"Leg {number}", time, "s") for number, time in enumerate(leg_times(run), 1)
    ]
    numbers += [("Replans", results["replans"], ""), ("Recoveries", results["recoveries"], "")]
    kinds = [event.kind for event in run.events]
    numbers += [("Times that the robot was carried", kinds.count(CARRIED) or None, "")]
    numbers += [("Changes of settings; the last values are listed", kinds.count(RECONFIGURED) or None, "")]
    numbers += [("Slowed by the protective field", results.get("slowed_by_people"), "s")]
    numbers += [("Speed just before the contact", results.get("contact_speed"), "m/s")]
    numbers += [("Of that, towards the obstacle", results.get("contact_speed_towards"), "m/s")]
    if run.drive:
        numbers += [("Command delay, as learned", run.drive.delay, "s"), ("Motor lag, as learned", run.drive.lag, "s")]
        numbers += [("Uncertainty of their sum", run.drive.uncertainty, "s")]
    if "pose_rmse" in results:
        numbers += [("Error of the pose, RMS", results["pose_rmse"], "m")]
        numbers += [("Updates with the truth in the 95% ellipse", 100 * results["in_ellipse"], "%")]
    if run.map_consistency is not None:
        numbers += [("Consistency of the map", 100 * run.map_consistency, "%")]
    if "mapped_share" in results:
        numbers += [("Floor mapped", 100 * results["mapped_share"], "%")]
        numbers += [("Error of the worst mapped wall", results["wall_error"], "m")]
    for part, seconds in run.timings.items():
        numbers += [(f"Compute, {part}: mean", 1000 * float(seconds.mean()), "ms")]
        numbers += [(f"Compute, {part}: 99th percentile", 1000 * float(np.percentile(seconds, 99)), "ms")]
    for index, other in enumerate(run.others):
        told = f"{other.outcome}{f' ({other.reason})' if other.reason else ''}, {other.distance:.1f} m driven"
        numbers += [(f"{other.robot_name} ({other_robot_colour(index)[0]})", told, "")]
    numbers += [("Wall time", run.wall_seconds, "s"), ("Seed", run.seed, "")]
    return [row for row in (*rows, *numbers) if row[1] is not None]
