"""`agv check`."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

import click

from course_agv import plugins, values
from course_agv.cli.options import PATH, SECONDS, common_options
from course_agv.errors import InputError
from course_agv.outputs.ledger import Ledger
from course_agv.outputs.output import Output
from course_agv.settings import Settings, control, planning

if TYPE_CHECKING:
    from course_agv.checks.checking import Checked, Checker, Verdict
    from course_agv.isolation.jobs import Job

_LOG = "output.log"
_MARKS = {"passed": "ok  ", "failed": "FAIL", "timed_out": "FAIL", "not_run": "--  ", "not_applicable": "--  "}


def check_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives the command `checker`, in place of the common options too."""

    @click.option("--optimal", is_flag=True, help="A planner's paths must also have the lowest cost.")
    @click.option(
        "--unaided", is_flag=True, help="Also try a controller without safety filter, replanning or recovery."
    )
    @click.option("--exercise", metavar="NAME", help="Use the checks of this exercise; see agv exercise.")
    @click.option("--time-limit", type=SECONDS, default=60.0, show_default=True, help="For each check or drive.")
    @common_options
    @functools.wraps(command)
    def with_options(optimal: bool, unaided: bool, exercise: str | None, time_limit: float, **arguments: Any) -> Any:
        from course_agv.checks.checking import Checker
        from course_agv.checks.selection import Selection
        from course_agv.classroom.exercises import exercise_named

        chosen = exercise_named(exercise).selection() if exercise else Selection()
        chosen = chosen._replace(optimal=optimal or chosen.optimal, unaided=unaided or chosen.unaided)
        checker = Checker(Settings().updated(arguments["changes"]), chosen, time_limit, arguments.pop("seed"))
        return command(checker=checker, **arguments)

    return with_options


@click.command()
@click.argument("names", metavar="FILE.py[:CLASS]...", nargs=-1, required=True)
@click.option("--out", type=PATH, default="runs/check", show_default=True, help="The folder for pictures and the log.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each class.")
@check_options
def check(names: tuple[str, ...], out: Path, as_json: bool, checker: Checker, changes: dict[str, Any]) -> int:
    """Test your own planner, controller or localizer, and explain each failure.

    Without :CLASS, the class is found in the file. The name of a built-in planner or controller works too.
    What your code prints goes to output.log. The exit status is 1 if a check fails, and 2 if a file cannot be loaded.
    """
    from course_agv.isolation.jobs import run_jobs

    folders = (
        [out] if len(names) == 1 else [out / f"{number}_{Path(name).stem}" for number, name in enumerate(names, 1)]
    )
    jobs = [_job(checker, name, folder, as_json) for name, folder in zip(names, folders)]
    status = 0
    for name, folder, job in zip(names, folders, jobs):
        Output(folder, "check", [_LOG])
        if len(names) > 1 and not as_json:
            click.echo(name)
        ((_, checked),) = run_jobs([job], 1)
        _save(checked, folder)
        status = max(status, _report(checked, folder, as_json))
    return status


def _job(checker: Checker, name: str, folder: Path, as_json: bool) -> Job[Checked]:
    from course_agv.checks.checking import Checked

    show = id if as_json else functools.partial(_show, folder)
    name = f"{name}:" if name.lower().endswith(".py") else name
    if plugins.is_in_a_file(name):
        file = plugins.file_of(plugins.anchored(name, Path()))
        if not file.is_file():
            raise InputError(f"{file}: no such file")
        return checker.of_file(file, name.rpartition(":")[2], show)
    name = values.choice(name, "FILE.py:CLASS or a name", planning.PLANNERS + control.CONTROLLERS)
    return checker.of_class(Checked(name, "planner" if name in planning.PLANNERS else "controller"), show)


def _show(folder: Path, verdict: Verdict) -> None:
    note = {"not_run": " (not run)", "not_applicable": f" ({verdict.fault})"}.get(verdict.result, "")
    click.echo(f"{_MARKS[verdict.result]}  {verdict.name}{note}")
    if verdict.hint:
        see = f"\n      See {folder / _picture_name(verdict)}" if verdict.picture else ""
        click.echo(f"      {verdict.fault}\n      {verdict.hint}{see}")


def _save(checked: Checked, folder: Path) -> None:
    """The files of an earlier check are removed."""
    files = {_picture_name(each): each.picture for each in checked.verdicts if each.picture}
    files.update({_LOG: checked.printed.encode()} if checked.printed else {})
    if files or folder.is_dir():
        earlier = [name for name, entry in Ledger(folder).entries.items() if entry.command == "check"]
        with Output(folder, "check", list(files), leftovers=earlier).saving() as scratch:
            for name, data in files.items():
                (scratch / name).write_bytes(data)


def _report(checked: Checked, folder: Path, as_json: bool) -> int:
    """Gives the exit status."""
    if as_json:
        checks = [
            {**each._asdict(), "picture": each.picture and str(folder / _picture_name(each))}
            for each in checked.verdicts
        ]
        facts = {"name": checked.name.rstrip(":"), "role": checked.role or None, "passed": not checked.failures}
        click.echo(json.dumps({**facts, "checks": checks, "log": str(folder / _LOG) if checked.printed else None}))
    elif checked.printed:
        click.echo(f"What your code printed is in {folder / _LOG}", err=not checked.role)
    if checked.role:
        return int(bool(checked.failures))
    click.echo(f"agv: {checked.verdicts[0].fault}", err=True)
    return 1 if checked.verdicts[0].result == "timed_out" else 2


def _picture_name(verdict: Verdict) -> str:
    return f"{verdict.name.replace(' ', '_')}.png"
