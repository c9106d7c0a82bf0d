"""`agv report`."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.outputs.ledger import Ledger
from course_agv.outputs.output import Output
from course_agv.outputs.released import RUN_EXPORTS, RUN_FILES

if TYPE_CHECKING:
    from course_agv.runs.record import Run


@click.command()
@click.argument("sources", metavar="DIR_OR_BAG...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, help="Where to write. [default: DIR, or a folder named as the bag]")
@click.option("--map", "map_file", type=PATH, help="The map's YAML file, for a bag that has no map.")
@click.option("--topic", help="A bag's scan topic, if there are several; it also chooses the robot.")
@click.option("--png", is_flag=True, help="Also write run.png and charts.png.")
@click.option("--svg", is_flag=True, help="Also write run.svg and charts.svg.")
@click.option("--gif", is_flag=True, help="Also write run.gif.")
@click.option("--xlsx", is_flag=True, help="Also write run.xlsx.")
@common_options
def report(
    sources: tuple[Path, ...],
    out: Path | None,
    map_file: Path | None,
    topic: str | None,
    changes: dict[str, Any],
    seed: int,
    **formats: bool,
) -> None:
    """Build the report of a run folder or a ROS 1 or ROS 2 bag, and export its pictures and numbers.

    If the recording has several files, give their folder or all of them.
    """
    from course_agv.bags.pieces import bag_name, holds_bags
    from course_agv.bags.run import run_from_bag
    from course_agv.maps.reader import load_map
    from course_agv.reports.run_folder import run_output, write_run
    from course_agv.reports.run_page import write_run_page
    from course_agv.runs.folder import load_run

    source, exports = sources[0], [name for name in RUN_EXPORTS if formats[name.rpartition(".")[2]]]
    is_run = len(sources) == 1 and os.path.isdir(source)
    is_run = is_run and (os.path.exists(source / "run.json") or not holds_bags(source))
    if is_run:
        run = load_run(source)
        output = _output_beside(source, out or source, ["report.html", *exports])
    else:
        beside = (
            Path(f"{os.path.abspath(source)}_report") if os.path.isdir(source) else source.parent / bag_name(source)
        )
        output = run_output(out or beside, "report", exports)
        run = run_from_bag(sources, changes, load_map(map_file) if map_file else None, topic)
    with output.saving(_subject(run)) as scratch:
        write_run_page(run, scratch / "report.html") if is_run else write_run(run, scratch)
        for name in exports:
            _export(run, scratch / name)
    click.echo(f"{run.summary()}\nReport: {output.folder / 'report.html'}")


def _output_beside(source: Path, out: Path, names: list[str]) -> Output:
    """In the run's own folder, the files join that run, and go when it is replaced."""
    if os.path.realpath(out) == os.path.realpath(source):
        return Output(out, (*Ledger(out).writers("run.json"), "run")[0], names)
    return Output(out, "report", names, leftovers=(*RUN_FILES, *RUN_EXPORTS))


def _subject(run: Run) -> str:
    """The same for two reports of one run, so that the exports of the first are kept."""
    facts = repr((run.scenario.name, run.settings, run.result())).encode(errors="replace")
    return hashlib.sha256(facts + run.trajectory.tobytes() + run.scenario.grid.cells.tobytes()).hexdigest()


def _export(run: Run, file: Path) -> None:
    from course_agv.reports import exports, figures

    if file.suffix == ".gif":
        exports.save_animation(run, file)
    elif file.suffix == ".xlsx":
        exports.save_workbook(run, file)
    else:
        figures.save_figure(figures.run_figure(run) if file.stem == "run" else exports.chart_figure(run), file)
