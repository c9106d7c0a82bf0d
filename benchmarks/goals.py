"""Twenty seeded random goals on each of several maps, by ground truth and by MCL; and the soccer field."""

from __future__ import annotations

import math

import numpy as np
from common import DATA

from course_agv.runs.runner import simulate
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.goals import random_goals
from course_agv.suites.missions import missions

PUBLIC = ("course_129/map.yaml", "tb3_house/turtlebot3_house.yaml", "nav2_depot/depot.yaml")


def twenty_goals(source: object, localizer: str) -> None:
    scenario = random_goals(load_scenario(source), 20, seed=0)
    run = simulate(scenario, scenario.settings_with({"localizer.name": localizer}), 0)
    rows = np.searchsorted(run.trajectory[:-1, 0], [event.time for event in run.events if event.kind == "reached"])
    errors = [math.dist(run.trajectory[row, 1:3], goal[:2]) for row, goal in zip(rows, scenario.goals)]
    print(f"{run.summary()}, by {localizer}: {len(errors)} goals, worst {max(errors):.3f} m off")
    print(f"  least clearance {run.clearances.min():.3f} m")


def soccer(heuristic: str) -> None:
    scenarios = enumerate(missions("soccer", range(100), {}))
    runs = [simulate(each, each.settings_with({"soccer.heuristic": heuristic}), seed) for seed, each in scenarios]
    print(f"soccer, {heuristic}: {sum(run.outcome == 'succeeded' for run in runs)} of 100")


if __name__ == "__main__":
    for name in PUBLIC:
        twenty_goals(DATA / "maps" / name, "truth")
    for name in ("office", "warehouse"):
        twenty_goals(name, "mcl")
    soccer("admissible")
    soccer("quick")
