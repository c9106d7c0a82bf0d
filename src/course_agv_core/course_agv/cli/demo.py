"""`agv demo`."""

from __future__ import annotations

import dataclasses
import json
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.cli.ros import has_package, launch_privately
from course_agv.files import make_folder, write_text


@click.command()
@click.option("--scenario", default="arena", show_default=True)
@click.option("--sim", type=click.Choice(["auto", "gazebo", "mujoco"]), default="auto", show_default=True)
@click.option("--out", type=PATH, default="runs/demo", show_default=True)
@common_options
def demo(scenario: str, sim: str, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Start the ROS graph, drive a round trip, and save a picture of it."""
    from course_agv.bags.run import run_from_bag
    from course_agv.evaluation.folder import save_run
    from course_agv.evaluation.runner import simulate
    from course_agv.reports.figures import run_figure, save_figure
    from course_agv.simulation.scenario import load_mission

    mission = load_mission(scenario)
    settings = mission.settings_with(changes)
    make_folder(out)
    if shutil.which("roslaunch") and has_package("course_agv_nav"):
        with tempfile.TemporaryDirectory() as folder:
            bag, file, began = Path(folder, "demo.bag"), Path(folder, "settings.yaml"), time.monotonic()
            write_text(file, json.dumps(changes))
            launch_privately(
                "course_agv_nav",
                "demo.launch",
                scenario=scenario,
                sim=sim,
                seed=seed,
                settings=file,
                record="true",
                bag=bag,
            )
            run = (
                dataclasses.replace(run_from_bag(bag, {}), wall_seconds=time.monotonic() - began)
                if bag.exists()
                else None
            )
        if run is None or (run.outcome == "succeeded" and len(run.scenario.goals) < len(mission.goals)):
            click.echo("agv: the launch ended before the drive did; its messages are above", err=True)
            return 1
    else:
        click.echo("ROS is not available here, so the same scenario runs headless.", err=True)
        run = simulate(mission, settings, seed)
    save_run(run, out)
    save_figure(run_figure(run), out / "run.png")
    click.echo(f"{run.summary()}\nPicture: {out / 'run.png'}\nReport:  {out / 'report.html'}")
    return int(run.outcome != "succeeded")
