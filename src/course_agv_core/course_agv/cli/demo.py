"""`agv demo`."""

from __future__ import annotations

import dataclasses
import json
import re
import shutil
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.errors import InputError
from course_agv.files import make_folder, read_text, write_text
from course_agv.ros_commands import has_package, launch_privately

if TYPE_CHECKING:
    from course_agv.runs.record import Run

_NEWS = re.compile(r"^\[\s*(?:INFO|WARN)\].*?\]: (Going to .*|Goal reached\..*|The mission ends early.*)")
_TROUBLE = re.compile(r"^\[(ERROR|FATAL)\]|Error|Exception|has died")
_QUOTED_LINES = 10
_NEXT = """\
Next, to click goals in rviz:  source devel/setup.bash; roslaunch course_agv_nav nav.launch
Or take the course:            docs/tour.md"""
_NEXT_WITHOUT_ROS = "Next, try another planner:  agv run office --set planner.name=theta_star"


@click.command()
@click.option("--scenario", default="arena", show_default=True)
@click.option("--sim", type=click.Choice(["auto", "gazebo", "mujoco"]), default="auto", show_default=True)
@click.option("--out", type=PATH, default="runs/demo", show_default=True)
@common_options
def demo(scenario: str, sim: str, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Start the ROS graph, drive a round trip, and save a picture of it."""
    from course_agv.reports.figures import run_figure, save_figure
    from course_agv.reports.run_folder import save_run
    from course_agv.runs.runner import simulate
    from course_agv.simulation.scenario import load_mission

    mission = load_mission(scenario, changes)
    settings = mission.settings_with(changes)
    make_folder(out)
    if has_ros := shutil.which("roslaunch") and has_package("course_agv_nav"):
        log = out / "launch.log"
        run = _drive_under_ros(changes, log, scenario=scenario, sim=sim, seed=seed)
        if run is None or (run.outcome == "succeeded" and len(run.scenario.goals) < len(mission.goals)):
            click.echo(f"agv: the launch ended before the drive did. From {log}:\n{_quote(log)}", err=True)
            return 1
    else:
        click.echo("ROS is not available here, so the same scenario runs headless.", err=True)
        run = simulate(mission, settings, seed)
    save_run(run, out)
    save_figure(run_figure(run), out / "run.png")
    click.echo(f"{run.summary()}\nPicture: {out / 'run.png'}\nReport:  {out / 'report.html'}")
    if run.outcome == "succeeded":
        click.echo(_NEXT if has_ros else _NEXT_WITHOUT_ROS)
    elif has_ros:
        click.echo(f"From {log}:\n{_quote(log)}", err=True)
    return int(run.outcome != "succeeded")


def _drive_under_ros(changes: dict[str, Any], log: Path, **arguments: object) -> Run | None:
    from course_agv.bags.run import run_from_bag

    click.echo(f"Starting ROS, the simulator and the planners; their messages go to {log}", err=True)
    with tempfile.TemporaryDirectory() as folder:
        bag, file, began = Path(folder, "demo.bag"), Path(folder, "settings.yaml"), time.monotonic()
        write_text(file, json.dumps(changes))
        for line in launch_privately(
            "course_agv_nav", "demo.launch", log, settings=file, record="true", bag=bag, **arguments
        ):
            if news := _NEWS.match(line):
                click.echo(f"  {news[1]}", err=True)
        try:
            return dataclasses.replace(run_from_bag(bag, {}), wall_seconds=time.monotonic() - began)
        except InputError:
            return None  # the launch failed before anything was recorded


def _quote(log: Path) -> str:
    """The first errors, as the later ones follow from them; or else the last lines."""
    lines = read_text(log).splitlines()
    errors = [line for line in lines if _TROUBLE.search(line) and "[mission" not in line]
    return "\n".join(f"    {line}" for line in errors[:_QUOTED_LINES] or lines[-_QUOTED_LINES:])
