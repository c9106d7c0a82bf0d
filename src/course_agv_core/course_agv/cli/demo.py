"""`agv demo`."""

from __future__ import annotations

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.files import atomic, make_folder, write_text


@click.command()
@click.option("--scenario", default="arena", show_default=True)
@click.option("--sim", type=click.Choice(["auto", "gazebo", "mujoco"]), default="auto", show_default=True)
@click.option("--out", type=PATH, default="runs/demo", show_default=True)
@common_options
def demo(scenario: str, sim: str, out: Path, changes: dict[str, Any], seed: int) -> int:
    """Start the ROS graph, drive a round trip, and save a picture of it."""
    from course_agv.simulation.scenario import load_mission

    mission = load_mission(scenario)
    settings = mission.settings_with(changes)
    make_folder(out)
    if _workspace_is_sourced():
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            write_text(scratch / "settings.yaml", json.dumps(changes))
            _launch(scenario=scenario, sim=sim, seed=seed, settings=scratch / "settings.yaml", out=scratch / "run")
            if not (scratch / "run" / "result.json").exists():
                click.echo("agv: the launch ended before the drive did; its messages are above", err=True)
                return 1
            for file in (scratch / "run").iterdir():
                with atomic(out / file.name) as copy:
                    shutil.copy(file, copy)
    else:
        from course_agv.evaluation.folder import save_run
        from course_agv.evaluation.runner import Session

        click.echo("ROS is not available here, so the same scenario runs headless.", err=True)
        save_run(Session(mission, settings, seed).run(), out)
    result = json.loads((out / "result.json").read_text(encoding="utf-8"))
    click.echo("{outcome}: {distance:.1f} m in {time:.1f} s {reason}".format(**result).strip())
    click.echo(f"Picture: {out / 'run.png'}\nReport:  {out / 'report.html'}")
    return int(result["outcome"] != "succeeded")


def _workspace_is_sourced() -> bool:
    if not (shutil.which("roslaunch") and shutil.which("rospack")):
        return False
    return subprocess.run(["rospack", "find", "course_agv_nav"], capture_output=True).returncode == 0


def private_network() -> dict[str, str]:
    """An environment for a ROS graph of its own: on loopback, at ports that are free."""
    with socket.socket() as ros, socket.socket() as gazebo:
        ros.bind(("127.0.0.1", 0))
        gazebo.bind(("127.0.0.1", 0))
        return {
            "ROS_MASTER_URI": f"http://127.0.0.1:{ros.getsockname()[1]}",
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{gazebo.getsockname()[1]}",
            **dict.fromkeys(("ROS_IP", "ROS_HOSTNAME", "GAZEBO_IP"), "127.0.0.1"),
        }


def _launch(**arguments: object) -> None:
    network = private_network()
    command = [
        "roslaunch",
        "--port",
        network["ROS_MASTER_URI"].rpartition(":")[2],
        "--no-summary",
        "--skip-log-check",
    ]
    command += [
        "--disable-title",
        "course_agv_nav",
        "demo.launch",
        *(f"{key}:={value}" for key, value in arguments.items()),
    ]
    process = subprocess.Popen(command, env={**os.environ, **network}, stdout=2, start_new_session=True)
    # However this command is told to end, roslaunch is asked to end its nodes first.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: process.send_signal(signal.SIGINT))
    process.wait()
