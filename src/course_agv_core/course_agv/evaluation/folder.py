"""The run folder."""

from __future__ import annotations

import html
import io
import json
from pathlib import Path

import numpy as np

from course_agv.evaluation.figures import run_figure, save_figure
from course_agv.evaluation.record import COLUMNS, Run
from course_agv.files import atomic, write_text


def save_run(run: Run, folder: Path) -> None:
    """`result.json` is written last: where it stands, the folder is whole."""
    with atomic(folder / "trajectory.csv") as scratch:
        np.savetxt(scratch, run.trajectory, fmt="%.5f", delimiter=",", header=",".join(COLUMNS), comments="")
    picture = io.StringIO()
    figure = run_figure(run)
    save_figure(figure, folder / "run.png")
    figure.savefig(picture, format="svg")
    svg = picture.getvalue()
    page = f'<!doctype html><meta charset="utf-8"><h1>{html.escape(run.summary())}</h1>{svg[svg.index("<svg") :]}'
    write_text(folder / "report.html", page)
    write_text(folder / "result.json", json.dumps(run.result(), indent=2) + "\n")
