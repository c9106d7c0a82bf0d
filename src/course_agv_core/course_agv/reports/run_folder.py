"""A run folder as users get it: the record, with its report and figures."""

from __future__ import annotations

import json
import os
from pathlib import Path

from course_agv.files import write_text
from course_agv.reports.run_page import write_run_page
from course_agv.reports.spreadsheet import write_numbers
from course_agv.runs.folder import FORMAT_VERSION, write_record
from course_agv.runs.metrics import measure
from course_agv.runs.record import COLUMNS, Run


def save_run(run: Run, folder: str | os.PathLike[str]) -> None:
    """Write the run and its report. `result.json` comes last: where it stands, the folder is whole."""
    folder = Path(folder)
    write_record(run, folder)
    write_numbers(folder / "trajectory.csv", COLUMNS, run.trajectory)
    write_run_page(run, folder / "report.html")
    write_text(folder / "result.json", json.dumps({"format_version": FORMAT_VERSION, **measure(run)}, indent=2) + "\n")
