"""What `agv bench` and `agv compare` share: options, progress and the table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

import click

from course_agv.cli.options import PATH
from course_agv.files import make_folder

if TYPE_CHECKING:
    from course_agv.evaluation.sweep import Trial


def sweep_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--vary", multiple=True, metavar="KEY=A,B", help="Try each value; repeatable."),
        click.option("--out", type=PATH, help="The folder for results. The same command resumes there."),
        click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes. [default: all cores]"),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object a row, not the table."),
    ):
        command = option(command)
    return command


def run_sweep(trials: list[Trial], out: Path | None, jobs: int | None, scheduler: str | None) -> list[dict[str, Any]]:
    """A row for each trial, in their order: its labels, its seed and its result."""
    from rich.console import Console
    from rich.progress import track

    from course_agv.evaluation.sweep import sweep
    from course_agv.evaluation.workers import core_count

    if out:
        make_folder(out / "runs")
    results = sweep(trials, out / "runs" if out else None, 0 if jobs == 1 else jobs or core_count(), scheduler)
    done = dict(track(results, "Running", len(trials), console=Console(stderr=True)))
    return [{**trial.labels, "seed": trial.seed, **done[number]} for number, trial in enumerate(trials)]
