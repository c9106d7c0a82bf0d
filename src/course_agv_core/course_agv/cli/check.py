"""`agv check`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv import plugins, values
from course_agv.cli.options import PATH, common_options
from course_agv.settings import Settings, control, planning


@click.command()
@click.argument("name", metavar="FILE.py:CLASS")
@click.option("--out", type=PATH, default="runs/check", show_default=True, help="Where the pictures go.")
@common_options
def check(name: str, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Run the contract checks on your own planner or controller, or on one of ours by name."""
    from course_agv.checks.contract import check_controller, check_planner
    from course_agv.reports.figures import save_figure

    if plugins.is_plugin(name):
        plans = hasattr(plugins.load_class(plugins.anchored(name, Path()), "search", "command"), "search")
    else:
        plans = (
            values.choice(name, "FILE.py:CLASS or a name", planning.PLANNERS + control.CONTROLLERS) in planning.PLANNERS
        )
    settings, failed = Settings().updated({**changes, "planner.name" if plans else "controller.name": name}), False
    for verdict in (check_planner if plans else check_controller)(settings, seed):
        click.echo(f"{'FAIL' if verdict.fault else 'ok  '}  {verdict.name}")
        if verdict.picture:
            picture, failed = out / f"{verdict.name.replace(' ', '_')}.png", True
            save_figure(verdict.picture, picture)
            click.echo(f"      {verdict.fault}\n      {verdict.advice}\n      See {picture}")
    return int(failed)
