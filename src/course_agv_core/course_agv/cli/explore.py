"""`agv explore`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.outputs.released import GRAPH_FILE, MAP_FILES
from course_agv.processes import deferred_interrupt


@click.command()
@click.argument("scenario")
@click.option("--out", type=PATH, help="The folder for the run and the map. [default: runs/NAME_explored]")
@common_options
def explore(scenario: str, out: Path | None, changes: dict[str, Any], seed: int) -> int:
    """Map the world of SCENARIO by SLAM, driving to frontiers until none is left, and return to the start.

    SCENARIO is a scenario file, a map, or one of arena, bay, crossing, office, posts, shift and warehouse. The robot
    gets no map, unless slam.map names an earlier map. Ctrl-C saves the map so far.
    """
    from course_agv.maps.writer import refuse_taken
    from course_agv.reports.run_folder import run_output, write_run
    from course_agv.runs.exploration import WITH_SLAM, Exploration
    from course_agv.simulation.scenario import load_scenario

    loaded = load_scenario(scenario, WITH_SLAM)
    settings = loaded.settings_with(changes)
    out = out or Path("runs", f"{Path(scenario).stem}_explored")
    refuse_taken(out / "map.yaml")
    output = run_output(out, "explore", (*MAP_FILES, GRAPH_FILE))
    exploration = Exploration(loaded, settings, seed)
    with deferred_interrupt() as pressed:
        result = exploration.run(pressed.is_set)
        with output.saving() as scratch:
            exploration.slam.save(scratch / "map.yaml")
            write_run(result, scratch)
        click.echo(f"{result.summary()}\nMap:    {out / 'map.yaml'}\nReport: {out / 'report.html'}")
    return int(result.outcome != "succeeded")
