"""`agv check`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv import plugins, values
from course_agv.cli.options import PATH, common_options
from course_agv.outputs.output import Output
from course_agv.settings import Settings, control, planning


@click.command()
@click.argument("name", metavar="FILE.py:CLASS")
@click.option("--out", type=PATH, default="runs/check", show_default=True, help="Where the pictures go.")
@common_options
def check(name: str, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Run the contract checks on your own planner or controller, or on one of ours by name."""
    from course_agv.checks.contract import case_names, check_controller, check_planner
    from course_agv.reports.figures import save_figure

    if plugins.is_plugin(name):
        plans = hasattr(plugins.load_class(plugins.anchored(name, Path()), "search", "command"), "search")
    else:
        plans = (
            values.choice(name, "FILE.py:CLASS or a name", planning.PLANNERS + control.CONTROLLERS) in planning.PLANNERS
        )
    settings = Settings().updated({**changes, "planner.name" if plans else "controller.name": name})
    output, pictures = Output(out, "check", [_file_name(case) for case in case_names(plans)]), {}
    for verdict in (check_planner if plans else check_controller)(settings, seed):
        click.echo(f"{'FAIL' if verdict.fault else 'ok  '}  {verdict.name}")
        if verdict.picture:
            pictures[_file_name(verdict.name)] = verdict.picture
            click.echo(f"      {verdict.fault}\n      {verdict.advice}\n      See {out / _file_name(verdict.name)}")
    if pictures or out.is_dir():  # the pictures of checks that now pass are removed
        with output.saving() as scratch:
            for file, picture in pictures.items():
                save_figure(picture, scratch / file)
    return int(bool(pictures))


def _file_name(case: str) -> str:
    return f"{case.replace(' ', '_')}.png"
