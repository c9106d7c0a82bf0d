"""`agv localize`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import make_folder, naming, refuse_overwriting
from course_agv.geometry import Pose
from course_agv.settings import Settings
from course_agv.values import numbers


@click.command()
@click.argument("bag_file", metavar="BAG", type=PATH)
@click.option("--map", "map_file", type=PATH, required=True, help="The map's YAML file.")
@click.option("--initial", nargs=3, metavar="X Y YAW", help="The pose at the first scan. [default: unknown]")
@click.option("--out", type=PATH, required=True, help="The CSV file of t,x,y,yaw.")
@click.option("--plot", type=PATH, help="The picture of the track. [default: beside the CSV file]")
@click.option("--topic", help="The scan topic, where there are several.")
@common_options
def localize(
    bag_file: Path,
    map_file: Path,
    initial: tuple[str, ...] | None,
    out: Path,
    plot: Path | None,
    topic: str | None,
    changes: dict[str, Any],
    seed: int,
) -> int:
    """Run Monte Carlo localization on a ROS 1 or ROS 2 bag, without ROS."""
    import numpy as np

    from course_agv.bags.frames import scan_topic, scans_with_odometry
    from course_agv.bags.reader import open_bag
    from course_agv.cli.progress import with_progress
    from course_agv.localization.mcl import Mcl
    from course_agv.maps.reader import load_map
    from course_agv.perception.cleaning import ScanCleaner
    from course_agv.reports.figures import check_picture_name, save_figure, track_figure
    from course_agv.reports.spreadsheet import write_numbers

    start, grid = Pose(*numbers(initial, "--initial", 3)) if initial else None, load_map(map_file)
    plot = plot or out.with_name(f"{out.stem}_track.png")
    check_picture_name(plot)
    refuse_overwriting(out, bag_file, map_file, *bag_file.glob("*"))
    settings = Settings().updated(changes).for_the_stack()
    cleaner = ScanCleaner(settings.robot.footprint)
    with naming(map_file):
        mcl = Mcl(grid, settings, np.random.default_rng(seed))
    make_folder(out.parent)
    rows, trusted = [], []
    with open_bag(bag_file) as bag:
        topic = scan_topic(bag, topic)
        for scan, odometry_at in with_progress(scans_with_odometry(bag, topic), "Scans", bag.count(topic), 5.0):
            odometry = odometry_at(scan.stamp)
            if start:
                mcl.start_at(start, odometry)
                start = None
            if cleaned := cleaner.clean(scan, odometry_at):
                mcl.observe(*cleaned)
            rows.append((scan.stamp, *mcl.correction.compose(odometry)))
            trusted.append(mcl.trusted)
    write_numbers(out, ("t", "x", "y", "yaw"), np.array(rows))
    save_figure(track_figure(grid, np.array(rows)[:, 1:3], np.array(trusted), bag_file.name), plot)
    click.echo(f"{len(rows)} scans, {sum(trusted)} with a trusted pose\nTrack:   {out}\nPicture: {plot}")
    return int(not any(trusted))
