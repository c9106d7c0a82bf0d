"""A run over time. The page's charts come from a template, as loading matplotlib takes half as long as a drive."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.reports.pages import filled
from course_agv.reports.palette import ESTIMATE, GOAL, ODOMETRY, SLOWED, TRACK
from course_agv.runs.clearance import FARTHEST
from course_agv.runs.record import COLUMNS, Run

LEFT, RIGHT = 0.12, 0.98  # of the charts within their picture, which the page's cursor needs to know
COLOURS = {"commanded": GOAL, "true": TRACK, "estimate": ESTIMATE, "odometry": ODOMETRY}
_QUANTITIES = {
    "v": ("speed", "m/s"),
    "w": ("turn rate", "rad/s"),
    "accel": ("acceleration", "m/s²"),
    "turn_accel": ("angular acc.", "rad/s²"),
    "clearance": ("clearance", f"m, max. {FARTHEST:g}"),
}
_MOST_POINTS = 4000
_MARGIN, _LEAST_SPAN = 0.05, 0.01  # a share of a chart's height; and in its unit


class Chart(NamedTuple):
    name: str
    unit: str
    times: np.ndarray
    lines: dict[str, np.ndarray]  # by the names in COLOURS
    low: float
    high: float


def series(run: Run) -> dict[str, np.ndarray]:
    """The trajectory's columns, with accelerations and clearance."""
    columns = dict(zip(COLUMNS, run.trajectory.T))
    for name, speed in (("accel", "v"), ("turn_accel", "w"), ("cmd_accel", "cmd_v"), ("cmd_turn_accel", "cmd_w")):
        columns[name] = np.append(0.0, np.diff(columns[speed]) / np.diff(columns["t"]))
    return {**columns, "clearance": run.clearances}


def charts_of(run: Run) -> list[Chart]:
    columns = {
        name: np.nan_to_num(column[:: len(column) // _MOST_POINTS + 1], posinf=0.0, neginf=0.0)
        for name, column in series(run).items()
    }
    charts = []
    for key, (name, unit) in _QUANTITIES.items():
        lines = {kind: columns[each] for kind, each in zip(COLOURS, (f"cmd_{key}", key)) if each in columns}
        charts.append(_chart(name, unit, columns["t"], lines))
    if (errors := run.position_errors) is not None:
        times, estimate, odometry = errors[:: len(errors) // _MOST_POINTS + 1].T
        charts.append(_chart("position error", "m", times, {"odometry": odometry, "estimate": estimate}))
    return charts


def _chart(name: str, unit: str, times: np.ndarray, lines: dict[str, np.ndarray]) -> Chart:
    values = np.concatenate((*lines.values(), [0.0, _LEAST_SPAN]))
    margin = _MARGIN * np.ptp(values)
    return Chart(name, unit, times, lines, values.min() - margin, values.max() + margin)


def duration(run: Run) -> float:
    return max(run.time, _LEAST_SPAN)


def as_svg(run: Run) -> str:
    layout = {"left": LEFT, "right": RIGHT, "colours": COLOURS, "ticks": ticks, "points": _points, "band": SLOWED}
    return filled("charts.svg", charts=charts_of(run), duration=duration(run), slowed=run.slowed_by_people, **layout)


def ticks(low: float, high: float, most: int) -> list[float]:
    """At most so many round numbers between the two, evenly spaced."""
    least_step = (high - low) / (most - 1)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least_step)
    return [number * step for number in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _points(xs: np.ndarray, ys: np.ndarray) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist()))
