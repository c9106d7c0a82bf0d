"""`agv demo`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.errors import InputError
from course_agv.outputs.output import Output
from course_agv.ros_commands import NO_WORKSPACE, has_workspace

_NEWS = re.compile(
    r"^\[\s*(?:INFO|WARN)\].*?\]: (Gazebo is running|Going to .*|Goal reached\..*|The mission ends early.*)"
)
_NEXT = """\
Next, to click goals in rviz:  source devel/setup.bash; roslaunch course_agv_nav nav.launch
Or follow the tour:            docs/tour.md"""
_NEXT_WITHOUT_ROS = "Next, try another planner:  agv run office --set planner.name=theta_star"


@click.command()
@click.option("--scenario", default="arena", show_default=True)
@click.option("--sim", type=click.Choice(["auto", "gazebo", "mujoco"]), default="auto", show_default=True)
@click.option(
    "--gazebo", is_flag=True, help="The same as --sim gazebo, but install Gazebo first if it is missing (850 MB)."
)
@click.option("--out", type=PATH, default="runs/demo", show_default=True)
@common_options
def demo(scenario: str, sim: str, gazebo: bool, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Start ROS and a simulator, drive a round trip, and save a picture of it."""
    from course_agv.bags.launched import LaunchFailed, drive_over_ros, quote_log
    from course_agv.reports.figures import run_figure, save_figure
    from course_agv.reports.run_folder import run_output, write_run
    from course_agv.runs.runner import simulate
    from course_agv.simulation.gazebo.download import install_in_a_new_process
    from course_agv.simulation.scenario import load_mission

    mission, has_ros, log = load_mission(scenario, changes), has_workspace(), out / "launch.log"
    settings = mission.settings_with(changes)
    if gazebo and sim == "mujoco":
        raise InputError("give --gazebo or --sim mujoco, not both")
    sim = "gazebo" if gazebo else sim
    if sim == "gazebo" and not has_ros:
        raise InputError(f"the demo in Gazebo {NO_WORKSPACE}")
    output = run_output(out, "demo", ["run.png"])
    if gazebo and not install_in_a_new_process():
        return 2
    if has_ros:
        Output(out, "demo", [log.name]).claim()
        click.echo(f"Starting ROS, the simulator and the planners; their messages go to {log}", err=True)
        try:
            run = drive_over_ros(len(mission.goals), changes, log, _tell_news, scenario=scenario, sim=sim, seed=seed)
        except LaunchFailed as failure:
            click.echo(f"agv: the launch ended before the drive was finished. From {log}:\n{failure}", err=True)
            return 1
    else:
        click.echo("ROS is not available here, so the same scenario runs without it.", err=True)
        run = simulate(mission, settings, seed)
    with output.saving() as scratch:
        write_run(run, scratch)
        save_figure(run_figure(run), scratch / "run.png")
    click.echo(f"{run.summary()}\nPicture: {out / 'run.png'}\nReport:  {out / 'report.html'}")
    if run.outcome == "succeeded":
        click.echo(_NEXT if has_ros else _NEXT_WITHOUT_ROS)
    elif has_ros:
        click.echo(f"From {log}:\n{quote_log(log)}", err=True)
    return int(run.outcome != "succeeded")


def _tell_news(line: str) -> None:
    if news := _NEWS.match(line):
        click.echo(f"  {news[1]}", err=True)
