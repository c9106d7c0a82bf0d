"""`agv run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options, site_option
from course_agv.outputs.released import SENSOR_FILE


@click.command()
@click.argument("scenario")
@click.option("--out", type=PATH, help="The run folder. [default: runs/ and the scenario's name]")
@click.option("--sensors", is_flag=True, help="Also write sensors.csv, with the raw odometry and laser ranges.")
@site_option
@common_options
def run(scenario: str, out: Path | None, sensors: bool, site: Path | None, changes: dict[str, Any], seed: int) -> int:
    """Drive to the goals of SCENARIO in the built-in simulator, and write a report.

    SCENARIO is a file, or one of arena, bay, crossing, office, posts, shift, warehouse and soccer. It may also be soak
    or people, which makes the task of that benchmark for the given --seed.
    """
    from course_agv.reports.run_folder import run_output, write_run
    from course_agv.runs.runner import simulate
    from course_agv.runs.sensor_log import SensorLog
    from course_agv.suites.missions import missions

    (loaded,) = missions(scenario, [seed], changes, site)
    settings = loaded.settings_with(changes)
    output = run_output(out or Path("runs", Path(scenario).stem), "run", [SENSOR_FILE] * sensors)
    sensor_log = SensorLog() if sensors else None
    result = simulate(loaded, settings, seed, sensor_log)
    with output.saving() as scratch:
        if sensor_log:
            sensor_log.save(scratch / SENSOR_FILE)
        write_run(result, scratch)
    click.echo(f"{result.summary()}\nReport: {output.folder / 'report.html'}")
    return int(result.outcome != "succeeded")
