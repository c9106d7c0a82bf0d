"""A run's figures in words."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv.runs.metrics import leg_times, measure
from course_agv.runs.record import Run


def facts(run: Run) -> list[tuple[str, Any, str]]:
    """Rows of name, value and unit."""
    figures = measure(run)
    rows = [
        ("Scenario", run.scenario.name, ""),
        ("Outcome", run.outcome, ""),
        ("Note" if run.outcome == "succeeded" else "Reason", run.reason or None, ""),
    ]
    rows += [("Time", figures["time"], "s"), ("Length driven", figures["distance"], "m")]
    if figures["straight_line"]:
        rows += [("Straight line through the goals", figures["straight_line"], "m")]
        rows += [("Length against it", figures["distance"] / figures["straight_line"], "×")]
    rows += [("Total turning", figures["turning"], "rad"), ("Least clearance", figures["least_clearance"], "m")]
    numbers: list[tuple[str, Any, str]] = [
        (f"Leg {number}", time, "s") for number, time in enumerate(leg_times(run), 1)
    ]
    numbers += [("Replans", figures["replans"], ""), ("Recoveries", figures["recoveries"], "")]
    if run.drive:
        numbers += [("Command delay, as learned", run.drive.delay, "s"), ("Motor lag, as learned", run.drive.lag, "s")]
        numbers += [("Uncertainty of their sum", run.drive.uncertainty, "s")]
    if "pose_rmse" in figures:
        numbers += [("Error of the pose, RMS", figures["pose_rmse"], "m")]
        numbers += [("Updates with the truth in the 95% ellipse", 100 * figures["in_ellipse"], "%")]
    if "mapped_share" in figures:
        numbers += [("Floor mapped", 100 * figures["mapped_share"], "%")]
        numbers += [("Error of the worst mapped wall", figures["wall_error"], "m")]
    for part, seconds in run.timings.items():
        numbers += [(f"Compute, {part}: mean", 1000 * float(seconds.mean()), "ms")]
        numbers += [(f"Compute, {part}: 99th percentile", 1000 * float(np.percentile(seconds, 99)), "ms")]
    numbers += [("Wall time", run.wall_seconds, "s"), ("Seed", run.seed, "")]
    return [row for row in (*rows, *numbers) if row[1] is not None]
