"""`agv map`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options


@click.command("map")
@click.argument("map_file", metavar="MAP", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@common_options
def describe_map(map_file: Path, as_json: bool, **_: Any) -> None:
    """Describe MAP: a map_server YAML file or a Moving AI .map."""
    from course_agv.maps.reader import load_map

    grid = load_map(map_file)
    facts = {
        "width": grid.width,
        "height": grid.height,
        "resolution": grid.resolution,
        "origin": list(grid.origin),
    }
    facts.update(grid.counts())
    click.echo(json.dumps(facts) if as_json else "\n".join(f"{key}: {value}" for key, value in facts.items()))
