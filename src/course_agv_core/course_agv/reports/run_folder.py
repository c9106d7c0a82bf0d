"""A run folder as users get it: the record, with its report and figures. It always holds one run."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Sequence

from course_agv.files import write_text
from course_agv.outputs.output import Output
from course_agv.outputs.released import RUN_EXPORTS, RUN_FILES, SENSOR_FILE
from course_agv.reports.run_page import write_run_page
from course_agv.reports.spreadsheet import write_numbers
from course_agv.runs.folder import FORMAT_VERSION, write_record
from course_agv.runs.metrics import measure
from course_agv.runs.record import COLUMNS, Run


def save_run(run: Run, folder: str | os.PathLike[str]) -> None:
    """Write the run and its report, in place of any earlier run. Raises InputError if other files are in the way."""
    output = Output(Path(folder), "run", RUN_FILES, (*RUN_EXPORTS, SENSOR_FILE), also_replaces=("demo", "report"))
    with output.saving() as scratch:
        write_run(run, scratch)


def run_output(folder: Path, command: str, more: Sequence[str] = ()) -> Output:
    """`result.json` comes last: where it stands, the folder is whole."""
    return Output(folder, command, (*more, *RUN_FILES), (*RUN_EXPORTS, SENSOR_FILE))


def write_run(run: Run, folder: Path) -> None:
    """RUN_FILES, into a scratch folder."""
    write_record(run, folder)
    write_numbers(folder / "trajectory.csv", COLUMNS, run.trajectory)
    write_run_page(run, folder / "report.html", results := measure(run))
    write_text(folder / "result.json", json.dumps({"format_version": FORMAT_VERSION, **results}, indent=2) + "\n")
