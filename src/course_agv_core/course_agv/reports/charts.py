"""A run over time, and its figures in words."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from course_agv.reports.figures import GOAL, TRACK
from course_agv.runs.clearance import FARTHEST
from course_agv.runs.metrics import leg_times, measure
from course_agv.runs.record import COLUMNS, Run

LEFT, RIGHT = 0.12, 0.98  # of the charts within their figure, which the page's cursor needs to know
_MOST_POINTS = 4000


def series(run: Run) -> dict[str, np.ndarray]:
    """The trajectory's columns, with accelerations and clearance."""
    columns = dict(zip(COLUMNS, run.trajectory.T))
    for name, speed in (("accel", "v"), ("turn_accel", "w"), ("cmd_accel", "cmd_v"), ("cmd_turn_accel", "cmd_w")):
        columns[name] = np.append(0.0, np.diff(columns[speed]) / np.diff(columns["t"]))
    return {**columns, "clearance": run.clearances}


def chart_figure(run: Run) -> Figure:
    columns = {name: column[:: len(column) // _MOST_POINTS + 1] for name, column in series(run).items()}
    labels = {
        "v": "speed\n(m/s)",
        "w": "turn rate\n(rad/s)",
        "accel": "acceleration\n(m/s²)",
        "turn_accel": "angular acc.\n(rad/s²)",
        "clearance": f"clearance\n(m, to {FARTHEST:g})",
    }
    figure = Figure(figsize=(7, 7.2))
    panels = figure.subplots(
        len(labels), sharex=True, gridspec_kw={"left": LEFT, "right": RIGHT, "top": 0.95, "bottom": 0.07}
    )
    for axes, (name, label) in zip(panels, labels.items()):
        if f"cmd_{name}" in columns:
            axes.plot(columns["t"], columns[f"cmd_{name}"], color=GOAL, linewidth=0.8, label="commanded")
        axes.plot(columns["t"], columns[name], color=TRACK, linewidth=1.1, label="true")
        axes.set(ylabel=label, xlim=(0, max(run.time, 0.01)))
        axes.grid(alpha=0.3)
    panels[-1].set(xlabel="time (s)", ylim=(0, None))
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
    figure.align_ylabels()
    return figure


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
