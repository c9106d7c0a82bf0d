"""`agv localize`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterable, Iterator

import click

from course_agv import plugins
from course_agv.cli.options import PATH, common_options
from course_agv.errors import PluginError
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.outputs.output import OutputFile
from course_agv.settings import Settings
from course_agv.values import numbers

if TYPE_CHECKING:
    from course_agv.localization.mcl import Mcl
    from course_agv.perception.logged import Entry


@click.command()
@click.argument("bags", metavar="BAG...", type=PATH, nargs=-1, required=True)
@click.option("--map", "map_file", type=PATH, required=True, help="The map's YAML file.")
@click.option("--initial", nargs=3, metavar="X Y YAW", help="The pose at the first scan. [default: unknown]")
@click.option("--out", type=PATH, required=True, help="The CSV file of t,x,y,yaw.")
@click.option("--plot", type=PATH, help="The picture of the track. [default: beside the CSV file]")
@click.option("--topic", help="The scan topic, if there are several.")
@common_options
def localize(
    bags: tuple[Path, ...],
    map_file: Path,
    initial: tuple[str, ...] | None,
    out: Path,
    plot: Path | None,
    topic: str | None,
    changes: dict[str, Any],
    seed: int,
) -> int:
    """Find the robot's track in a ROS 1 or ROS 2 bag, on a known map, without ROS.

    It uses Monte Carlo localization, or your own class with --set localizer.name=FILE.py:CLASS.
    If the recording has several files, give their folder or all of them.
    """
    import numpy as np

    from course_agv.bags.logs import open_log
    from course_agv.cli.progress import with_progress
    from course_agv.localization.mcl import Mcl
    from course_agv.localization.plugin import PluginLocalizer
    from course_agv.maps.reader import load_map
    from course_agv.perception.logged import cleaned_log
    from course_agv.reports.figures import check_picture_name, save_figure, track_figure
    from course_agv.reports.spreadsheet import write_numbers

    start, grid = Pose(*numbers(initial, "--initial", 3)) if initial else None, load_map(map_file)
    plot = plot or out.with_name(f"{out.stem}_track.png")
    check_picture_name(plot)
    if os.path.realpath(plot) == os.path.realpath(out):
        raise click.UsageError("--out and --plot name the same file")
    track_file, picture = OutputFile(out, "localize"), OutputFile(plot, "localize")
    settings = Settings().updated(changes).for_the_stack()
    rng = np.random.default_rng(seed)
    with naming(map_file):
        mcl = None if plugins.is_plugin(settings.localizer.name) else Mcl(grid, settings, rng)
    own = None if mcl else PluginLocalizer(settings, grid, start, None, rng)
    with open_log(bags, topic) as (scans, count):
        log = cleaned_log(with_progress(scans, "Scans", count, 5.0), settings)
        try:
            found = list(_by_mcl(log, mcl, start) if mcl else _by_plugin(log, own, start))
        except PluginError as error:
            click.echo(f"agv: {error}", err=True)
            return 1
    rows, trusted = [(stamp, *pose) for stamp, pose, _ in found], [is_trusted for *_, is_trusted in found]
    with track_file.saving() as scratch:
        write_numbers(scratch, ("t", "x", "y", "yaw"), np.array(rows))
    with picture.saving() as scratch:
        save_figure(track_figure(grid, np.array(rows)[:, 1:3], np.array(trusted), bags[0].name), scratch)
    click.echo(f"{len(rows)} scans, {sum(trusted)} with a trusted pose\nTrack:   {out}\nPicture: {plot}")
    return int(not any(trusted))


def _by_mcl(log: Iterable[Entry], mcl: Mcl, start: Pose | None) -> Iterator[tuple[float, Pose, bool]]:
    """Each scan's stamp, the pose, and whether that is trusted."""
    for stamp, odometry, cleaned, since in log:
        if start:
            mcl.start_at(start, odometry)
            start = None
        if cleaned:
            mcl.observe(*cleaned)
        yield stamp, mcl.pose.compose(since), mcl.trusted


def _by_plugin(log: Iterable[Entry], own: Any, start: Pose | None) -> Iterator[tuple[float, Pose, bool]]:
    pose = start
    for stamp, _, cleaned, since in log:
        pose = (cleaned and own.observe(*cleaned)) or pose
        yield stamp, (pose or Pose()).compose(since), pose is not None
