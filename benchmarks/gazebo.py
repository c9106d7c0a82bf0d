"""How reliably Gazebo starts, and whether it keeps up with real time, with all nodes and a recorder but no window.

Run it after `source devel/setup.bash`. It takes about ten minutes.
"""

from __future__ import annotations

import dataclasses
import re
import tempfile
from pathlib import Path

import click
import numpy as np

from course_agv.bags.launched import LaunchFailed, drive_over_ros, simulate_over_ros
from course_agv.geometry import Goal
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario

NEWS = re.compile(r"\[([\d.]+), ([\d.]+)\]: (?:Going to|Goal reached)")  # with the wall's time and the simulator's


def real_time_factor(name: str) -> str:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        run = drive_over_ros(2, {}, Path(folder, "log"), lines.append, scenario=name, sim="gazebo", gui="false")
    times = np.array([news.groups() for news in map(NEWS.search, lines) if news], float)
    wall, simulated = times[-1] - times[0]
    return f"{run.summary()}, at {simulated / wall:.3f} of real time"


def reaches_a_goal(seed: int) -> bool:
    scenario = dataclasses.replace(load_scenario("arena"), goals=(Goal(1.2, 1.2),))
    try:
        return simulate_over_ros(scenario, Settings(), seed, "gazebo").outcome == "succeeded"
    except LaunchFailed as failure:
        print(failure)
        return False


@click.command(help=__doc__)
@click.option("--launches", default=30, show_default=True)
def main(launches: int) -> None:
    for name in ("arena", "crossing"):
        print(real_time_factor(name), flush=True)
    print(f"{sum(map(reaches_a_goal, range(launches)))} of {launches} launches reach a first goal")


if __name__ == "__main__":
    main()
