"""Driving a scenario with the ROS nodes, in real time. The run is read from the bag that the launch records."""

from __future__ import annotations

import dataclasses
import json
import re
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Mapping

from course_agv.bags.run import run_from_bag
from course_agv.errors import InputError
from course_agv.files import read_text, write_text
from course_agv.maps.writer import save_map
from course_agv.ros_commands import launch_privately
from course_agv.runs.record import Run
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario, save_scenario

_TROUBLE = re.compile(r"^\[(ERROR|FATAL)\]|Error|Exception|has died")
_QUOTED_LINES = 10


class LaunchFailed(Exception):
    """The launch ended before the drive did. The message quotes its log."""


def drive_over_ros(
    goals: int, changes: Mapping[str, Any], log: Path, on_line: Callable[[str], None], **arguments: object
) -> Run:
    """Run demo.launch with these arguments, for a scenario with so many goals."""
    with tempfile.TemporaryDirectory() as folder:
        bag, file, began = Path(folder, "drive.bag"), Path(folder, "settings.yaml"), time.monotonic()
        write_text(file, json.dumps(changes))
        arguments.update(settings=file, record="true", bag=bag)
        launch_privately("course_agv_nav", "demo.launch", log, on_line, **arguments)
        try:
            run = dataclasses.replace(run_from_bag(bag, {}), wall_seconds=time.monotonic() - began)
        except InputError:  # nothing was recorded
            raise LaunchFailed(quote_log(log)) from None
    if run.outcome == "succeeded" and len(run.scenario.goals) < goals:
        raise LaunchFailed(quote_log(log))
    return run


def simulate_over_ros(scenario: Scenario, settings: Settings, seed: int, sim: str) -> Run:
    """As `simulate`, in the simulator that `sim:=` names, with no windows."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        arguments = {"scenario": folder / "scenario.yaml", "sim": sim, "seed": seed, "gui": "false"}
        save_scenario(dataclasses.replace(scenario, settings={}), folder / "scenario.yaml")
        if scenario.robot_map:
            save_map(scenario.robot_map, folder / "robot_map.yaml")
            arguments["map_file"] = folder / "robot_map.yaml"
        run = drive_over_ros(len(scenario.goals), settings.as_dict(), folder / "log", lambda line: None, **arguments)
    driven = dataclasses.replace(scenario, goals=run.scenario.goals) if scenario.mission else scenario
    return dataclasses.replace(run, scenario=driven)


def quote_log(log: Path) -> str:
    """The first errors, as the later ones follow from them; or else the last lines."""
    lines = read_text(log).splitlines()
    errors = [line for line in lines if _TROUBLE.search(line) and "[mission" not in line]
    return "\n".join(f"    {line}" for line in errors[:_QUOTED_LINES] or lines[-_QUOTED_LINES:])
