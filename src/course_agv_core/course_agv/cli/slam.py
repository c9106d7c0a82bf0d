"""`agv slam`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.outputs.output import Output
from course_agv.outputs.released import SURVEY_FILES
from course_agv.settings import Settings


@click.command()
@click.argument("logs", metavar="LOG...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, help="The folder for the map, the trajectory and the picture.")
@click.option("--topic", help="A bag's scan topic, where there are several.")
@common_options
def slam(logs: tuple[Path, ...], out: Path, topic: str | None, changes: dict[str, Any], seed: int) -> None:
    """Make a map from LOG: a ROS 1 or ROS 2 bag, or a CARMEN log, which may be packed by gzip or bzip2.

    A split recording is given by its folder, or by all of its files.
    """
    from course_agv.bags.logs import open_log
    from course_agv.cli.progress import with_progress
    from course_agv.reports.survey_folder import write_survey
    from course_agv.slam.offline import survey

    settings = Settings().updated(changes)
    output = Output(out, "slam", SURVEY_FILES)
    with open_log(logs, topic) as (scans, count):
        result = survey(with_progress(scans, "Scans", count), settings)
    with output.saving() as scratch:
        write_survey(result, scratch)
    click.echo(f"{len(result.trajectory)} scans, {result.key_frames} key frames, {len(result.loops)} loop closures")
    click.echo(f"Map:     {out / 'map.yaml'}\nTrack:   {out / 'trajectory.csv'}\nPicture: {out / 'slam.png'}")
