"""What `agv bench` and `agv compare` share: options, progress, the table and the files."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Dict, List, NamedTuple, Sequence

import click

from course_agv import plugins
from course_agv.cli.options import PATH, SECONDS
from course_agv.cli.tables import print_table
from course_agv.errors import InputError
from course_agv.files import make_folder, naming, write_text
from course_agv.outputs.output import Output
from course_agv.outputs.released import SWEEP_FILES
from course_agv.ros_commands import NO_WORKSPACE, has_workspace

if TYPE_CHECKING:
    from course_agv.settings import Settings
    from course_agv.simulation.scenario import Scenario
    from course_agv.sweeps.sweep import Trial

    Cases = Sequence[tuple[Scenario, int, Any]]

Rows = List[Dict[str, Any]]
MOST_RUNS = 100_000
_LOG = "output.log"
SEED_COUNT = click.IntRange(1, MOST_RUNS)


class Sweep(NamedTuple):
    vary: tuple[str, ...]
    out: Path | None
    jobs: int | None
    scheduler: str | None
    as_json: bool
    sim: str | None
    time_limit: float
    takes_sites: bool = False  # whether a variant may name a site file, which the cases then depend on

    def run(
        self,
        title: str,
        cases: Cases | Callable[[dict[str, Any]], Cases],
        changes: dict[str, Any],
        summary: Callable[[Rows], dict[str, Any]],
        labels: Callable[[Settings, int, dict[str, Any]], dict[str, Any]] = lambda *_: {},
        breakdowns: Callable[[Rows], dict[str, Rows]] = lambda _: {},
    ) -> int:
        """Each case (scenario, seed, extra results) under each variation. Returns the exit status.

        The cases may depend on the changes to the settings. `labels` gives a run more columns, from its settings,
        seed and changes; `breakdowns` gives more tables, by their titles.
        """
        from course_agv.reports.comparison_page import with_units, write_comparison_page
        from course_agv.reports.spreadsheet import write_csv
        from course_agv.sweeps.sweep import Trial
        from course_agv.sweeps.variations import SITE

        variants, output = self.check(1 if callable(cases) else len(cases))
        trials = []
        for variant in variants:
            changed = {**changes, **variant}
            for scenario, seed, extra in cases(changed) if callable(cases) else cases:
                settings = scenario.settings_with({key: value for key, value in changed.items() if key != SITE})
                columns = {"scenario": scenario.name, **_labels(variant), **labels(settings, seed, changed)}
                trials.append(Trial(columns, scenario, settings, seed, extra, self.sim))
        rows, each = self._results(trials), len(trials) // len(variants)
        groups = [(variant, rows[each * i : each * (i + 1)]) for i, variant in enumerate(variants)]
        table = [{**_labels(variant), "runs": len(group), **summary(group)} for variant, group in groups]
        more, log = breakdowns(rows), _log_of(rows)
        if output:
            first = trials[0].scenario
            is_shared = all(
                trial.scenario is first or (first.file and trial.scenario.file == first.file) for trial in trials
            )
            labelled = {", ".join(map(str, _labels(variant).values())) or "all": group for variant, group in groups}
            with output.saving() as scratch:
                write_csv(scratch / "results.csv", [*{key: 0 for row in rows for key in row if key != "track"}], rows)
                if log:
                    write_text(scratch / _LOG, log)
                write_comparison_page(
                    scratch / "report.html", title, table, labelled, first if is_shared else None, more
                )
            click.echo(f"Results: {output.folder / 'results.csv'}\nReport:  {output.folder / 'report.html'}", err=True)
        for heading, shown in {title: table, **({} if self.as_json else more)}.items():
            print_table(heading, shown if self.as_json else with_units(shown), self.as_json)
        crashes = [row["reason"] for row in rows if row["outcome"] == "crashed"]
        if crashes:
            click.echo(f"warning: {len(crashes)} of {len(rows)} runs crashed; the first: {crashes[0]}", err=True)
        return int(len(crashes) == len(rows))

    def check(self, cases: int) -> tuple[list[dict[str, Any]], Output | None]:
        """The variants and the output, for so many cases. A command whose cases take long to make calls this first."""
        from course_agv.sweeps.variations import variations

        with naming("--vary"):
            variants = variations(self.vary, MOST_RUNS, self.takes_sites)
        if cases * len(variants) > MOST_RUNS:
            raise InputError(f"{cases * len(variants):,} runs are more than the limit of {MOST_RUNS:,}")
        command = click.get_current_context().command_path.partition(" ")[2]
        return variants, Output(self.out, command, (_LOG, *SWEEP_FILES)) if self.out else None

    @property
    def workers(self) -> int:
        """Processes to start. One job needs none."""
        from course_agv.processes import core_count

        return 0 if self.jobs == 1 else self.jobs or core_count()

    def _results(self, trials: list[Trial]) -> list[dict[str, Any]]:
        from course_agv.cli.progress import with_progress
        from course_agv.sweeps.sweep import sweep

        for name in {name for trial in trials for name in trial.plugin_names()}:
            if not plugins.file_of(name).is_file():
                raise InputError(f"{plugins.file_of(name)}: no such file")
        if self.sim:
            self._check_for_ros(trials)
        folder = self.out / "runs" if self.out else None
        if folder:
            make_folder(folder)
        results = sweep(trials, folder, 0 if self.sim else self.workers, self.scheduler, self.time_limit)
        done = dict(with_progress(results, "Runs", len(trials)))
        return [{**trial.labels, "seed": trial.seed, **done[number]} for number, trial in enumerate(trials)]

    def _check_for_ros(self, trials: list[Trial]) -> None:
        from course_agv.simulation.gazebo.installation import check_gazebo

        with naming("--sim"):
            if not has_workspace():
                raise InputError(NO_WORKSPACE)
            if self.scheduler or (self.jobs or 1) > 1:
                raise InputError("drives one run at a time, on this machine; leave out --jobs and --scheduler")
            if any(trial.scenario.walker for trial in trials):
                raise InputError("is for the AGV, and not for the soccer field")
            for trial in trials if self.sim == "gazebo" else ():
                check_gazebo(trial.settings)


def _log_of(rows: Rows) -> str:
    """Takes what the plug-ins have printed out of the rows."""
    return "".join(
        f"--- row {number}\n{row.pop('printed')}\n" for number, row in enumerate(rows, 1) if "printed" in row
    )


def _labels(variant: dict[str, Any]) -> dict[str, Any]:
    return {
        key: os.path.relpath(value) if plugins.is_plugin(value) or isinstance(value, Path) else value
        for key, value in variant.items()
    }


def sweep_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives the command `sweep`."""

    @click.option("--vary", multiple=True, metavar="KEY=A,B", help="Try each value; repeatable.")
    @click.option(
        "--out", type=PATH, help="The folder for results. The same command continues there after an interruption."
    )
    @click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes. [default: all cores]")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each row, in place of the table.")
    @click.option(
        "--sim", type=click.Choice(["gazebo", "mujoco"]), help="Drive in this simulator, with ROS and in real time."
    )
    @click.option("--time-limit", type=SECONDS, default=30.0, show_default=True, help="For each call of a plug-in.")
    @functools.wraps(command)
    def with_options(**arguments: Any) -> Any:
        return command(sweep=Sweep(*(arguments.pop(name) for name in Sweep._fields[:-1])), **arguments)

    return with_options
