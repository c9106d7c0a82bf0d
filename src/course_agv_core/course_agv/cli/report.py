"""`agv report`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options


@click.command()
@click.argument("source", metavar="DIR_OR_BAG", type=PATH)
@click.option("--out", type=PATH, help="Where to write. [default: DIR, or a folder named as the bag]")
@click.option("--map", "map_file", type=PATH, help="For a bag that has no map in it.")
@click.option("--png", is_flag=True, help="Also write run.png and charts.png.")
@click.option("--svg", is_flag=True, help="Also write run.svg and charts.svg.")
@click.option("--gif", is_flag=True, help="Also write run.gif.")
@click.option("--xlsx", is_flag=True, help="Also write run.xlsx.")
@common_options
def report(
    source: Path, out: Path | None, map_file: Path | None, changes: dict[str, Any], seed: int, **formats: bool
) -> None:
    """Build the report of a run folder or a ROS 1 or ROS 2 bag, and export its figures."""
    from course_agv.bags.reader import bag_name, is_ros2_folder
    from course_agv.bags.run import run_from_bag
    from course_agv.maps.reader import load_map
    from course_agv.reports import exports, figures
    from course_agv.reports.run_folder import save_run
    from course_agv.reports.run_page import write_run_page
    from course_agv.runs.folder import load_run

    if source.is_dir() and ((source / "run.json").exists() or not is_ros2_folder(source)):
        run, out = load_run(source), out or source
        write_run_page(run, out / "report.html")
    else:
        run = run_from_bag(source, changes, load_map(map_file) if map_file else None)
        beside = source.parent / bag_name(source)
        out = out or (Path(f"{os.path.abspath(source)}_report") if source.is_dir() else beside)
        save_run(run, out)
    for kind in filter(formats.get, ("png", "svg")):
        figures.save_figure(figures.run_figure(run), out / f"run.{kind}")
        figures.save_figure(exports.chart_figure(run), out / f"charts.{kind}")
    if formats["gif"]:
        exports.save_animation(run, out / "run.gif")
    if formats["xlsx"]:
        exports.save_workbook(run, out / "run.xlsx")
    click.echo(f"{run.summary()}\nReport: {out / 'report.html'}")
