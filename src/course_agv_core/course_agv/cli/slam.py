"""`agv slam`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.geometry import Pose
from course_agv.outputs.output import Output
from course_agv.outputs.released import SURVEY_FILES
from course_agv.settings import Settings
from course_agv.values import numbers

log = logging.getLogger(__name__)


@click.command()
@click.argument("logs", metavar="LOG...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, required=True, help="The folder for the map, the trajectory and the report.")
@click.option(
    "--map", "map_file", type=PATH, help="An earlier map's YAML file, to extend and update. It sets slam.map."
)
@click.option("--initial", nargs=3, metavar="X Y YAW", help="The first pose in that map. [default: it is searched for]")
@click.option("--topic", help="A bag's scan topic, if there are several.")
@common_options
def slam(
    logs: tuple[Path, ...],
    out: Path,
    map_file: Path | None,
    initial: tuple[str, ...] | None,
    topic: str | None,
    changes: dict[str, Any],
    seed: int,
) -> None:
    """Make a map from LOG: a ROS 1 or ROS 2 bag, or a CARMEN log, which may be compressed by gzip or bzip2.

    If the recording has several files, give their folder or all of them.
    """
    import numpy as np

    from course_agv.bags.logs import open_log
    from course_agv.cli.progress import with_progress
    from course_agv.reports.survey_folder import write_survey
    from course_agv.slam.live import Slam
    from course_agv.slam.offline import survey

    settings = Settings().updated({**changes, **({"slam.map": str(map_file)} if map_file else {})})
    output, mapping = Output(out, "slam", SURVEY_FILES), Slam(settings, rng=np.random.default_rng(seed))
    if initial:
        if not mapping.joiner:
            raise click.UsageError("--initial needs --map")
        mapping.joiner.place(Pose(*numbers(initial, "--initial", 3)))
    with open_log(logs, topic) as (scans, count):
        result = survey(with_progress(scans, "Scans", count), settings, mapping)
    with output.saving() as scratch:
        write_survey(result, logs[0].name, scratch)
    for warning in result.quality.warnings:
        log.warning("%s: %s", logs[0], warning)
    click.echo(f"{len(result.trajectory)} scans, {result.key_frames} key frames, {len(result.loops)} loop closures")
    click.echo(f"Consistency {result.quality.consistency:.1%}; {len(result.glitches)} steps of the odometry rejected")
    files = {"Map": "map.yaml", "Track": "trajectory.csv", "Picture": "slam.png", "Report": "report.html"}
    click.echo("\n".join(f"{f'{what}:':<9}{out / name}" for what, name in files.items()))
