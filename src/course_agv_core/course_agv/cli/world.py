"""`agv world`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import refuse_overwriting, write_text


@click.command()
@click.argument("source", metavar="SCENARIO_OR_MAP")
@click.option("--out", type=PATH, required=True, help="The .world file to write.")
@common_options
def world(source: str, out: Path, **_: Any) -> None:
    """Write a scenario or a map as a Gazebo world."""
    from course_agv.simulation.scenario import load_scenario
    from course_agv.simulation.sdf import world_sdf

    scenario = load_scenario(source, {"localizer.name": "slam"})  # a world needs no map
    refuse_overwriting(out, scenario.file)
    write_text(out, world_sdf(scenario))
    click.echo(out)
