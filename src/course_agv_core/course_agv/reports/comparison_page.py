"""The page of a sweep: its table, the overlaid paths, and means with confidence intervals."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from course_agv.reports.figures import as_label, scenario_figure
from course_agv.reports.pages import data_uri, write_page
from course_agv.runs.statistics import mean_of, success_rate
from course_agv.simulation.scenario import Scenario

MEANS = {
    "time": "s",
    "distance": "m",
    "turning": "rad",
    "least_clearance": "m",
    "planner_ms": "ms",
    "controller_ms": "ms",
}
SHIFT_MEANS = {"loads_per_hour": "1/h", "waiting_time": "s"}
_UNITS = {**MEANS, "localization_error": "m", **SHIFT_MEANS}
_LABELS = {
    "loads_per_hour": "loads",
    "waiting_time": "waiting",
    "turning": "total rotation",
    "least_clearance": "smallest clearance",
    "planner_ms": "time for a plan",
    "controller_ms": "time for a command",
    "localization_error": "localization error",
}
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#000000"  # of Okabe and Ito
_MOST_TRACKS = 30  # of each variant


def write_comparison_page(
    path: Path,
    title: str,
    table: list[dict[str, Any]],
    groups: dict[str, list[dict[str, Any]]],
    scenario: Scenario | None,
    more: dict[str, list[dict[str, Any]]],
) -> None:
    """`groups` has each variant's rows by its label. Paths are drawn if all ran in one `scenario`.

    `more` has further tables, by their titles.
    """
    write_page(
        path,
        "comparison.html",
        title=title,
        table=with_units(table),
        more={heading: with_units(rows) for heading, rows in more.items()},
        paths=scenario and _figure_uri(_paths_figure(scenario, groups)),
        means=_figure_uri(_means_figure(groups)),
        failures=[(label, row) for label, rows in groups.items() for row in rows if row["outcome"] != "succeeded"],
    )


def with_units(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """With headings for people, and with every column in every row."""
    columns = dict.fromkeys(column for row in rows for column in row)
    return [{_heading(column): row.get(column) for column in columns} for row in rows]


def _heading(column: str) -> str:
    return f"{_LABELS.get(column, column)} ({_UNITS[column]})" if column in _UNITS else column


def _colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def _paths_figure(scenario: Scenario, groups: dict[str, list[dict[str, Any]]]) -> Figure:
    figure, axes = scenario_figure(scenario, "Driven paths")
    for number, (label, rows) in enumerate(groups.items()):
        axes.plot([], [], color=_colour(number), label=as_label(label))
        for row in rows[:_MOST_TRACKS]:
            axes.plot(*np.reshape(row["track"], (-1, 2)).T, color=_colour(number), linewidth=1, alpha=0.55)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _means_figure(groups: dict[str, list[dict[str, Any]]]) -> Figure:
    panels = {"success rate": [success_rate(rows) for rows in groups.values()]}
    for column in _UNITS:
        if column in MEANS or any(column in row for rows in groups.values() for row in rows):
            panels[_heading(column)] = [mean_of(rows, column) for rows in groups.values()]
    figure = Figure(figsize=(7, len(panels) * (0.55 + 0.2 * len(groups))), layout="constrained")
    for axes, (name, intervals) in zip(figure.subplots(len(panels)), panels.items()):
        for number, (value, low, high) in enumerate(intervals):
            axes.plot((low, high), (number, number), color=_colour(number), linewidth=3, alpha=0.5)
            axes.plot(value, number, "o", color=_colour(number), clip_on=False)
        axes.set_yticks(range(len(groups)), list(groups), parse_math=False)
        axes.set_title(name, loc="left", fontsize=10)
        axes.set_ylim(len(groups) - 0.4, -0.6)
        axes.set_xlim(left=max(axes.get_xlim()[0], 0))
        axes.grid(axis="x", alpha=0.3)
    return figure


def _figure_uri(figure: Figure) -> str:
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": ""}):  # so that the same run gives the same page
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return data_uri("svg+xml", picture.getvalue())
