"""What SLAM on a log leaves: the map, the trajectory, and a picture of both."""

from __future__ import annotations

from pathlib import Path

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from course_agv.maps.writer import export_map
from course_agv.reports.figures import GOAL, TRACK, add_legend, map_figure, save_figure
from course_agv.reports.spreadsheet import write_numbers
from course_agv.slam.offline import Survey

FILES = "map.yaml", "map.pgm", "trajectory.csv", "slam.png"


def save_survey(survey: Survey, folder: Path, title: str) -> None:
    export_map(survey.grid, folder / "map.yaml", overwrite=True)
    write_numbers(folder / "trajectory.csv", ("t", "x", "y", "yaw"), survey.trajectory)
    save_figure(survey_figure(survey, title), folder / "slam.png")


def survey_figure(survey: Survey, title: str) -> Figure:
    figure, axes = map_figure(survey.grid, title)
    figure.set_size_inches(10, min(1.5 + 9 * survey.grid.height / survey.grid.width, 11))
    axes.plot(*survey.trajectory[:, 1:3].T, color=TRACK, linewidth=0.8, label="track")
    axes.add_collection(LineCollection(list(survey.loops), color=GOAL, linewidth=2, label="loop closures", zorder=3))
    add_legend(figure)
    return figure
