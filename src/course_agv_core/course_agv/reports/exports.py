"""A run as a workbook, as charts to print, and as an animation."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any, Iterable, Sequence

import numpy as np
import xlsxwriter
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from course_agv.files import atomic
from course_agv.geometry import Pose
from course_agv.reports import charts, figures
from course_agv.reports.facts import facts
from course_agv.reports.palette import SLOWED, other_robot_colour
from course_agv.reports.site_figures import draw_site
from course_agv.runs.record import Event, Run, Snapshot
from course_agv.runs.shift import Leg, is_a_shift, legs_of
from course_agv.settings import OPTIONS

_MOST_FRAMES, _FRAME_MS = 160, 70
_SHEET_ROWS = 1_000_000


def save_workbook(run: Run, path: Path) -> None:
    columns = charts.series(run)
    rows = np.column_stack(list(columns.values()))
    sheets: dict[str, tuple[Sequence[str], Iterable[Sequence[Any]]]] = {
        "Figures": (("figure", "value", "unit"), facts(run)),
        "Trajectory": (list(columns), rows[:: len(rows) // _SHEET_ROWS + 1].round(5).tolist()),
        "Events": (Event._fields, run.events),
        "Settings": (
            ("key", "value", "unit"),
            [(key, run.settings.get(key), each.unit) for key, each in OPTIONS.items()],
        ),
    }
    if is_a_shift(run):
        sheets["Legs"] = Leg._fields, legs_of(run)
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for name, (header, body) in sheets.items():
            sheet = book.add_worksheet(name)
            # Left to itself, the library would take some text for formulas or links.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            sheet.write_row(0, 0, header, book.add_format({"bold": True}))
            for number, row in enumerate(body, 1):
                sheet.write_row(number, 0, row)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 14 if name == "Trajectory" else 34)
    with atomic(path) as scratch:
        scratch.write_bytes(data.getvalue())


def chart_figure(run: Run) -> Figure:
    figure, all_charts = Figure(figsize=(7, 7.2), layout="constrained"), charts.charts_of(run)
    panels = figure.subplots(len(all_charts), sharex=True)
    for axes, chart in zip(panels, all_charts):
        for kind, values in chart.lines.items():
            axes.plot(chart.times, values, color=charts.COLOURS[kind], linewidth=1, label=kind)
        axes.set(ylabel=f"{chart.name}\n({chart.unit})", ylim=(chart.low, chart.high))
        axes.grid(alpha=0.3)
    for number, (start, end) in enumerate(run.slowed_by_people):
        panels[0].axvspan(
            start, end, color=SLOWED, linewidth=0, label=None if number else "slowed by the protective field"
        )
    panels[-1].set(xlabel="time (s)", xlim=(0, charts.duration(run)))
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, frameon=False)
    if run.beliefs is not None:
        panels[-1].legend(loc="upper left", ncols=2, frameon=False)
    figure.align_ylabels()
    return figure


def save_animation(run: Run, path: Path) -> None:
    """Sped up as far as it takes to keep the file small."""
    figure, axes = figures.map_figure(run.scenario.grid, run.scenario.name)
    draw_site(axes, run.scenario.site)
    figures.draw_ends(axes, run.scenario.start, list(run.scenario.goals))
    figure.set_dpi(80)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for row in np.unique(
        np.linspace(0, len(run.trajectory) - 1, min(_MOST_FRAMES, int(run.time * 1000 / _FRAME_MS) + 2)).astype(int)
    ):
        time = run.trajectory[row, 0]
        places = ((obstacle, run.poses_of(obstacle, np.array([time]))[0]) for obstacle in run.scenario.obstacles)
        artists = [figures.draw_obstacle(axes, obstacle, pose) for obstacle, pose in places if pose]
        artists += axes.plot(*_latest(run.scans, time).T, ".", color=figures.GOAL, markersize=2.5)
        artists += axes.plot(*_latest(run.paths, time).T, color=figures.PLAN)
        artists += _robot_at(axes, run, time, figures.TRACK, "#0b3c78")
        for index, other in enumerate(run.others):
            artists += _robot_at(axes, other, time, *[other_robot_colour(index)[1]] * 2)
        artists += [axes.text(0.02, 0.02, f"{time:.1f} s", transform=axes.transAxes, backgroundcolor="white")]
        canvas.restore_region(background)
        for artist in artists:
            axes.draw_artist(artist)
            artist.remove()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames lets the file hold only what changes between them.
    palette = frames[len(frames) // 2].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    with atomic(path) as scratch:
        first.save(scratch, save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)


def _robot_at(axes: Axes, run: Run, time: float, track_colour: str, colour: str) -> list[Any]:
    past = run.trajectory[run.trajectory[:, 0] <= time]
    if not len(past):
        return []
    outline = Pose(*past[-1, 1:4]).to_parent(run.settings.robot.footprint.outline())
    return [*axes.plot(*past[:, 1:3].T, color=track_colour, linewidth=1), *axes.fill(*outline.T, color=colour)]


def _latest(snapshots: list[Snapshot], time: float) -> np.ndarray:
    return next((each.points for each in reversed(snapshots) if each.time <= time), np.empty((0, 2)))
