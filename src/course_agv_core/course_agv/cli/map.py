"""`agv map`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options, site_option
from course_agv.outputs.output import OutputFile


@click.command("map")
@click.argument("source", metavar="MAP_OR_SCENARIO")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--plot", type=PATH, help="Save a picture, with a scenario's start, goals, obstacles and site.")
@site_option
@common_options
def describe_map(source: str, as_json: bool, plot: Path | None, site: Path | None, **_: Any) -> None:
    """Print the size of a map, and count its cells.

    MAP_OR_SCENARIO is a map_server YAML file, a Moving AI .map file, or a scenario's file or name.
    A site is checked too.
    """
    from course_agv.maps.reader import load_map
    from course_agv.simulation.scenario import is_map_file, load_scenario

    by_slam = {"localizer.name": "slam"}  # so that a scenario needs no map
    scenario = None if is_map_file(source) and not site else load_scenario(source, by_slam, site)
    grid = scenario.grid if scenario else load_map(Path(source))
    if plot:
        from course_agv.reports import figures

        figures.check_picture_name(plot)
        with OutputFile(plot, "map").saving() as scratch:
            figure = figures.preview_figure(scenario) if scenario else figures.map_figure(grid, Path(source).name)[0]
            figures.save_figure(figure, scratch)
    facts = {
        "width": grid.width,
        "height": grid.height,
        "resolution": grid.resolution,
        "origin": list(grid.origin),
    }
    facts.update(grid.counts())
    click.echo(json.dumps(facts) if as_json else "\n".join(f"{key}: {value}" for key, value in facts.items()))
