"""The `agv` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import atexit
import gc
import io
import logging
import sys

import click

from course_agv.cli.bench import bench
from course_agv.cli.check import check
from course_agv.cli.compare import compare
from course_agv.cli.demo import demo
from course_agv.cli.doctor import doctor
from course_agv.cli.exercise import exercise
from course_agv.cli.explore import explore
from course_agv.cli.grade import grade
from course_agv.cli.localize import localize
from course_agv.cli.map import describe_map
from course_agv.cli.plan import plan
from course_agv.cli.play import play
from course_agv.cli.report import report
from course_agv.cli.run import run
from course_agv.cli.settings import show_settings
from course_agv.cli.slam import slam
from course_agv.cli.world import world
from course_agv.errors import InputError

_GARBAGE_EVERY = 50_000  # new objects; at Python's 700, a tenth of the time goes on looking through the libraries'


@click.group(
    commands=[
        *(bench, check, compare, demo, describe_map, doctor, exercise, explore, grade),
        *(localize, plan, play, report, run, show_settings, slam, world),
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="course-agv")
def agv() -> None:
    """Plan, drive and measure a differential-drive AGV.

    Exit status: 0 for success, 1 if the plan, the run or a check failed, and 2 for bad input.
    """


def main() -> None:
    gc.set_threshold(_GARBAGE_EVERY)
    atexit.register(gc.freeze)  # or Python looks through them all once more as it ends, for half a second
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may have letters that the terminal lacks
    logging.basicConfig(format="warning: %(message)s")
    try:
        sys.exit(agv.main(prog_name="agv", standalone_mode=False))
    except click.Abort:
        click.echo("agv: interrupted", err=True)
        sys.exit(130)
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(message if message.startswith("Usage") else f"agv: {' '.join(message.splitlines())}", err=True)
        sys.exit(2)
