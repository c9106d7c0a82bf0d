"""`agv world`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import write_text
from course_agv.outputs.output import OutputFile


@click.command()
@click.argument("source", metavar="SCENARIO_OR_MAP")
@click.option("--out", type=PATH, required=True, help="The .world file to write.")
@common_options
def world(source: str, out: Path, **_: Any) -> None:
    """Write a scenario or a map as a Gazebo world."""
    from course_agv.simulation.scenario import load_scenario
    from course_agv.simulation.sdf import world_sdf

    scenario = load_scenario(source, {"localizer.name": "slam"})  # a world needs no map
    with OutputFile(out, "world").saving() as scratch:
        write_text(scratch, world_sdf(scenario))
    click.echo(out)
