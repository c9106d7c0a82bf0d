"""Planning in `arena`, headless runs, and how soon nav.launch takes a goal. Source devel/setup.bash first."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import time

import numpy as np

from course_agv.geometry import Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.ros_commands import private_network
from course_agv.runs.runner import simulate
from course_agv.runs.simulation import Simulation
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.goals import random_goals
from course_agv.warmup import warm_planner

SCENARIOS = "arena", "office", "crossing", "warehouse"


def plans() -> None:
    arena, settings = random_goals(load_scenario("arena"), 201, seed=0), Settings()
    costmap, planner = Costmap(arena.grid, settings), GlobalPlanner(settings, np.random.default_rng(0))
    warm_planner(settings.planner.name)
    pairs = zip(arena.goals, arena.goals[1:])
    times = [1000 * planner.plan(costmap, Pose(start.x, start.y), goal).seconds for start, goal in pairs]
    print(f"plan in arena: mean {np.mean(times):.2f} ms, 99th percentile {np.percentile(times, 99):.2f} ms")


def runs() -> None:
    for name in SCENARIOS:
        results = [simulate(load_scenario(name), Settings(), seed) for seed in range(3)]
        print(f"agv run {name}: {np.median([run.time / run.wall_seconds for run in results]):.1f}× real time")


def steps() -> None:
    """As in reinforcement learning: a command, a step and the scan, with no navigation."""
    for name in SCENARIOS:
        sim, began = Simulation(name), time.perf_counter()
        while sim.time < 300 and sim.robot.scan.ranges.size:
            sim.robot.drive(0.2, 1.0)
            sim.step()
        print(f"sim.step() in {name}: {sim.time / (time.perf_counter() - began):.0f}× real time")


def launch() -> float:
    network = private_network()
    command = ["roslaunch", "-p", network["ROS_MASTER_URI"].rpartition(":")[2], "course_agv_nav", "nav.launch"]
    environment, began = {**os.environ, **network, "PYTHONUNBUFFERED": "1"}, time.perf_counter()
    with subprocess.Popen([*command, "gui:=false"], env=environment, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout and any("Ready for a goal" in line for line in process.stdout)
        seconds = time.perf_counter() - began
        process.send_signal(signal.SIGINT)
        process.communicate()
    return seconds


if __name__ == "__main__":
    plans()
    runs()
    steps()
    if shutil.which("roslaunch"):
        _, *later = (launch() for _ in range(4))
        print(f"later starts of nav.launch: ready for a goal in {np.median(later):.1f} s")
