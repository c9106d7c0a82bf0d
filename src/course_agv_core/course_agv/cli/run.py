"""`agv run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import make_folder


@click.command()
@click.argument("scenario")
@click.option("--out", type=PATH, help="The run folder. [default: runs/ and the scenario's name]")
@common_options
def run(scenario: str, out: Path | None, changes: dict[str, Any], seed: int) -> int:
    """Drive SCENARIO in the embedded simulator, without ROS.

    SCENARIO is a file, or one of arena, bay, crossing, office, warehouse and soccer; or soak, for
    that seed of the soak suite.
    """
    from course_agv.reports.run_folder import save_run
    from course_agv.runs.runner import simulate
    from course_agv.suites.missions import missions

    (loaded,) = missions(scenario, [seed], changes)
    settings = loaded.settings_with(changes)
    out = out or Path("runs", Path(scenario).stem)
    make_folder(out)
    result = simulate(loaded, settings, seed)
    save_run(result, out)
    click.echo(f"{result.summary()}\nReport: {out / 'report.html'}")
    return int(result.outcome != "succeeded")
