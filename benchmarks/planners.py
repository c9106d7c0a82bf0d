"""The default planner on large public maps, and the sampling planners over 100 seeds."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import DATA
from rich.console import Console
from rich.table import Table

from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.planning.pipeline import PLANNERS, GlobalPlanner, Plan, load_costmap
from course_agv.resources import WORLDS
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.goals import random_goals
from course_agv.warmup import warm_planner

AGV_PLAN = [sys.executable, "-m", "course_agv", "plan", "--json"]
COURSE = DATA / "maps/course_129/map.yaml"


def warehouse() -> None:
    folder, table = DATA / "maps/nav2_warehouse", Table("nav2_warehouse", "found of 30", "mean ms", "mean m")
    for name in PLANNERS:
        arguments = [folder / "warehouse.yaml", "--queries", folder / "queries.csv", "--set", f"planner.name={name}"]
        lines = subprocess.run([*AGV_PLAN, *arguments], capture_output=True, text=True).stdout.splitlines()
        found = [plan for plan in map(json.loads, lines) if plan["status"] == "ok"]
        seconds, length = (np.mean([plan[key] for plan in found]) for key in ("seconds", "length"))
        table.add_row(name, str(len(found)), f"{1000 * seconds:.1f}", f"{length:.2f}")
    Console().print(table)


def large_map() -> None:
    """The whole command, from starting Python to the printed path."""
    arguments = [
        DATA / "maps/tsudanuma_4000/tsudanuma2-3.yaml",
        *["--start", "65.85", "52.95", "--goal", "118.1", "87.8"],
    ]
    began = time.perf_counter()
    with subprocess.Popen([*AGV_PLAN, *arguments], stdout=subprocess.PIPE) as process:
        plan, seconds = json.loads(process.stdout.readline()), time.perf_counter() - began
        usage = os.wait4(process.pid, 0)[2]
    print(f"4000 × 4000 map: {plan['status']}, {plan['length']} m, {seconds:.2f} s, {usage.ru_maxrss / 1024:.0f} MB")


def attempts(name: str, queries: list[tuple[Pose, Goal]], map_file: Path = COURSE) -> list[Plan | None]:
    warm_planner(name)
    costmap, plans = load_costmap(map_file, {"planner.name": name}), []
    for seed, query in enumerate(queries):
        try:
            plans.append(GlobalPlanner(costmap.settings, np.random.default_rng(seed)).plan(costmap, *query))
        except NoPath:
            plans.append(None)
    return plans


def sampling() -> None:
    goals = random_goals(load_scenario(COURSE), 3000, seed=0).goals
    pairs = [(Pose(one.x, one.y), Goal(other.x, other.y)) for one, other in zip(goals, goals[1:])]
    pairs, costmap = [(start, goal) for start, goal in pairs if start.distance(goal) > 5], load_costmap(COURSE, {})
    table = Table(
        "course_129", "planner", "found of 100", "median samples", "mean ms", "most ms", "length / theta_star"
    )
    for kind, in_sight in (("goal in sight", True), ("behind walls", False)):
        queries = [(start, goal) for start, goal in pairs if costmap.is_clear(start[:2], goal[:2]) == in_sight][:100]
        reference = attempts("theta_star", queries)
        for name in ("rrt", "rrt_goal", "rrt_adaptive", "rrt_star"):
            found = [
                (plan, plan.path.length / best.path.length)
                for plan, best in zip(attempts(name, queries), reference)
                if plan
            ]
            samples, ms, ratios = np.array([(plan.effort, 1000 * plan.seconds, ratio) for plan, ratio in found]).T
            lengths = f"{ratios.mean():.3f} ({ratios.min():.3f} to {ratios.max():.3f})"
            table.add_row(
                kind, name, str(len(found)), f"{np.median(samples):.0f}", f"{ms.mean():.1f}", f"{ms.max():.0f}", lengths
            )
    Console(width=130).print(table)


def sampling_through_doors() -> None:
    query = Pose(0, -2.5), Goal(9, 2)
    for name in ("rrt", "rrt_adaptive"):
        plans = attempts(name, [query] * 100, WORLDS / "maps/office.yaml")
        print(f"office, through two doors, {name}: median {np.median([plan.effort for plan in plans]):.0f} samples")


if __name__ == "__main__":
    warehouse()
    large_map()
    sampling()
    sampling_through_doors()
