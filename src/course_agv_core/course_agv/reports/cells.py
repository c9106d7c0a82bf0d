"""The outputs of a notebook's cells: pictures and the replay."""

from __future__ import annotations

import io
from typing import Any

from matplotlib.figure import Figure

from course_agv.maps.grid import Grid
from course_agv.planning.path import Path
from course_agv.reports import figures
from course_agv.reports.pages import filled
from course_agv.reports.run_page import replay_content
from course_agv.runs.record import Run
from course_agv.simulation.scenario import Scenario


def picture_of(thing: Any) -> bytes:
    """A PNG image of a grid, a path, a scenario, a run or a simulation."""
    picture = io.BytesIO()
    _figure_of(thing).savefig(picture, format="png", dpi=80, bbox_inches="tight")
    return picture.getvalue()


def replay_page(run: Run) -> str:
    return filled("replay_alone.html", run=run, **replay_content(run))


def _figure_of(thing: Any) -> Figure:
    if isinstance(thing, Grid):
        return figures.map_figure(thing, repr(thing).strip("<>"))[0]
    if isinstance(thing, Path):
        return figures.path_figure(thing)
    if isinstance(thing, Scenario):
        return figures.scenario_figure(thing, thing.name)[0]
    if isinstance(thing, Run):
        return figures.run_figure(thing)
    with thing.lock:
        return figures.simulation_figure(thing)
