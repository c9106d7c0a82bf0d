"""`agv slam`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import make_folder, refuse_overwriting
from course_agv.settings import Settings


@click.command()
@click.argument("log", type=PATH)
@click.option("--out", type=PATH, required=True, help="The folder for the map, the trajectory and the picture.")
@click.option("--topic", help="A bag's scan topic, where there are several.")
@common_options
def slam(log: Path, out: Path, topic: str | None, changes: dict[str, Any], seed: int) -> None:
    """Make a map from LOG: a ROS 1 or ROS 2 bag, or a CARMEN log, which may be packed by gzip or bzip2."""
    from course_agv.bags.logs import open_log
    from course_agv.cli.progress import with_progress
    from course_agv.reports.survey_folder import FILES, save_survey
    from course_agv.slam.offline import survey

    settings = Settings().updated(changes)
    for name in FILES:
        refuse_overwriting(out / name, log)
    with open_log(log, topic) as (scans, count):
        make_folder(out)
        result = survey(with_progress(scans, "Scans", count), settings)
    save_survey(result, out)
    click.echo(f"{len(result.trajectory)} scans, {result.key_frames} key frames, {len(result.loops)} loop closures")
    click.echo(f"Map:     {out / 'map.yaml'}\nTrack:   {out / 'trajectory.csv'}\nPicture: {out / 'slam.png'}")
