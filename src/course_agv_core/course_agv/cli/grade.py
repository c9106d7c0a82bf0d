"""`agv grade`."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from course_agv.cli.check import check_options
from course_agv.cli.options import PATH

if TYPE_CHECKING:
    from course_agv.checks.checking import Checker

_PICTURES = 3  # of each file's failed checks


@click.command()
@click.argument("folder", type=PATH)
@click.option("--scenario", "scenarios", multiple=True, metavar="S", help="Also drive this scenario; repeatable.")
@click.option("--out", type=PATH, default="runs/grades", show_default=True, help="The folder for the results.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Files at a time. [default: all cores]")
@check_options
def grade(
    folder: Path, scenarios: tuple[str, ...], out: Path, jobs: int | None, checker: Checker, changes: dict[str, Any]
) -> None:
    """Check every .py file in FOLDER and its subfolders, and write results.csv and a feedback page for each.

    After an interruption, the same command continues. Each file runs in its own process, with limits of time and
    memory. That protects against accidents, and not against hostile code.
    """
    from course_agv.classroom.grading import Grader, submissions
    from course_agv.classroom.results import FEEDBACK, Results
    from course_agv.cli.progress import with_progress
    from course_agv.files import make_folder
    from course_agv.processes import core_count
    from course_agv.suites.missions import missions

    files, others = submissions(folder, out)
    names = {file: file.relative_to(os.path.abspath(folder)).as_posix() for file in files}
    loaded = [missions(each, [checker.seed], changes)[0] for each in scenarios]
    results = Results(out, list(names.values()), (each.name for each in loaded))
    if others:
        click.echo(f"warning: {len(others)} files are not .py files and get no row, such as {others[0].name}", err=True)
    make_folder(out / "stored")
    grader = Grader(checker._replace(in_scratch_folder=True, most_pictures=_PICTURES), loaded, changes)
    graded = with_progress(grader.grades(files, out / "stored", jobs or core_count()), "Files", len(files))
    rows = results.write({names[file]: its_grade for file, its_grade in graded})
    counts = Counter(row["status"].replace("_", " ") for row in rows)
    click.echo(f"{len(rows)} files: {', '.join(f'{count} {status}' for status, count in counts.most_common())}")
    click.echo(f"Results:  {out / 'results.csv'}\nReport:   {out / 'report.html'}\nFeedback: {out / FEEDBACK}")
