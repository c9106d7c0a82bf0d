"""`agv play`."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

import click

from course_agv import plugins
from course_agv.cli.options import PATH, common_options, site_option
from course_agv.errors import InputError


@click.command()
@click.argument("scenario", default="office")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--out", type=PATH, default="runs", help="The folder in which the page saves. [default: runs]")
@site_option
@common_options
def play(
    scenario: str, port: int, no_browser: bool, out: Path, site: Path | None, changes: dict[str, Any], seed: int
) -> None:
    """Watch and drive the robot in a browser, without ROS.

    SCENARIO is a scenario file, a map, or one of arena, bay, crossing, office (the default), posts, shift and
    warehouse.
    A plug-in, such as --set planner.name=FILE.py:CLASS, is loaded again whenever its file is saved.
    """
    from course_agv.live.orders import FORMS
    from course_agv.live.server import LiveServer
    from course_agv.localization.localizer import NO_LANDMARKS
    from course_agv.simulation.scenario import load_scenario

    loaded = load_scenario(scenario, changes, site)
    settings = loaded.settings_with(changes)
    if settings.localizer.name == "landmarks":
        raise InputError(NO_LANDMARKS)
    for name in filter(plugins.is_plugin, map(settings.get, plugins.METHODS)):
        if not plugins.file_of(name).is_file():
            raise InputError(f"{plugins.file_of(name)}: no such file")

    with contextlib.closing(LiveServer(FORMS, port)) as server, contextlib.suppress(KeyboardInterrupt):
        click.echo(f"{server.address}\nOpen this address in a browser. Press Ctrl-C here to end.")
        if not no_browser:
            server.open_browser()
        # These take a second or two, in which the browser starts.
        from course_agv.live.experiment import Experiment
        from course_agv.live.player import Player

        experiment = Experiment(loaded, changes)
        player = Player(server, experiment, out)
        player.preview(loaded)
        player.play(lambda: experiment.first_simulation(seed))
