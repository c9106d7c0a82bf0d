"""The shift's part of a run's report: tables, and maps of where the robot lost time."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from typing import Any

import numpy as np

from course_agv.reports.pages import data_uri
from course_agv.runs.record import Run
from course_agv.runs.shift import DRIVING, WAITING, Leg, activities_of, docking_errors, legs_of, seconds_of_rows

_ACTIVITIES = {
    "driving_time": "Driving",
    "waiting_time": "Waiting on the way",
    "docking_time": "Docking and undocking",
    "docked_time": "Docked",
    "idle_time": "At other stations, or without a goal",
}
_LEAST_CELL, _MOST_CELLS = 0.5, 150  # metres, and along the longer side of a heat map
_MOST_FAILURES = 50


def shift_content(run: Run, results: dict[str, Any]) -> dict[str, Any]:
    """What the template shift.html needs. `results` are the run's."""
    legs = legs_of(run)
    failed = [leg for leg in legs if leg.result not in ("", "reached") and not leg.result.startswith("Cancelled")]
    return {
        "loads": results["loads"],
        "loads_per_hour": results["loads_per_hour"],
        "times": [
            (name, clock(results[key]), 100 * results[key] / (run.time or 1)) for key, name in _ACTIVITIES.items()
        ],
        "legs": _leg_table(legs),
        "failures": results["failures"],
        "failed": [(clock(leg.end), leg.goal, leg.result) for leg in failed[:_MOST_FAILURES]],
        "dockings": _docking_table(run, legs),
        "heat_maps": _heat_maps(run, legs),
    }


def clock(seconds: float) -> str:
    """As hours, minutes and seconds."""
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _leg_table(legs: list[Leg]) -> list[tuple[Any, ...]]:
    """For each pair of goals: how often it was driven, and the shortest, median and longest time."""
    seconds = defaultdict(list)
    for leg in legs:
        if leg.result == "reached":
            seconds[leg.origin, leg.goal].append(leg.end - leg.start)
    return [(*ends, len(times), *np.percentile(times, (0, 50, 100)).tolist()) for ends, times in seconds.items()]


def _docking_table(run: Run, legs: list[Leg]) -> list[tuple[Any, ...]]:
    """For each station: how often the robot docked, and the mean and largest error in millimetres and in degrees."""
    errors = defaultdict(list)
    for error in docking_errors(run, legs):
        errors[error.station].append((1000 * error.distance, math.degrees(abs(error.yaw))))
    return [
        (station, len(rows), *(float(of(column)) for column in np.transpose(rows) for of in (np.mean, np.max)))
        for station, rows in errors.items()
    ]


def _heat_maps(run: Run, legs: list[Leg]) -> list[str]:
    """Seconds for each square of the floor. A robot at a quarter of its top speed loses three quarters of its time."""
    from matplotlib.colors import PowerNorm  # matplotlib is slow to import, and other reports do without it

    from course_agv.reports.figures import map_figure
    from course_agv.reports.site_figures import draw_site

    rows, activities, seconds = run.trajectory, activities_of(run, legs), seconds_of_rows(run)
    slowness = (1 - np.abs(rows[:, 4]) / run.settings.robot.max_speed).clip(0)
    low, span = rows[:, 1:3].min(axis=0), np.ptp(rows[:, 1:3], axis=0)
    cell = max(_LEAST_CELL, round(span.max() / _MOST_CELLS, 1))
    edges = [start + cell * (np.arange(length // cell + 3) - 0.5) for start, length in zip(low, span)]
    pictures = []
    for title, lost in (
        ("Where the robot waited", seconds * (activities == WAITING)),
        ("Where it was slower than its top speed", seconds * slowness * (activities == DRIVING)),
    ):
        figure, axes = map_figure(run.scenario.grid, title)
        limits, heat = (
            {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()},
            np.histogramdd(rows[:, 1:3], edges, weights=lost)[0],
        )
        norm = PowerNorm(0.5, 0.0, max(heat.max(), 1.0))
        mesh = axes.pcolormesh(*edges, np.ma.masked_less(heat.T, 0.01), cmap="YlOrRd", norm=norm)
        draw_site(axes, run.scenario.site, with_zones=False)
        axes.set(**limits)
        figure.colorbar(mesh, location="bottom", shrink=0.7, label=f"seconds lost in each square of {cell:g} m")
        figure.savefig(picture := io.BytesIO(), format="png", dpi=110, bbox_inches="tight")
        pictures.append(data_uri("png", picture.getvalue()))
    return pictures
