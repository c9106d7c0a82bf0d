"""astar, dijkstra and jps on the Moving AI maps, beside w9-pathfinding's C++ A* (pip install w9-pathfinding).

Our times are whole queries, as `agv plan` reports them, and the first includes the planner's set-up.
"""

from __future__ import annotations

import time

import click
import numpy as np
from common import DATA
from rich.console import Console
from rich.table import Table
from w9_pathfinding.envs import DiagonalMovement, Grid
from w9_pathfinding.pf import AStar

from course_agv.maps.costmap import Costmap
from course_agv.planning.pipeline import GlobalPlanner, load_costmap
from course_agv.planning.queries import read_queries
from course_agv.settings import Settings
from course_agv.warmup import warm_planner


def peer_seconds(costmap: Costmap, queries: list) -> float:
    weights = np.where(costmap.grid.occupied(), -1.0, 1.0)
    moves = {"diagonal_movement": DiagonalMovement.only_when_no_obstacle, "diagonal_movement_cost_multiplier": 2**0.5}
    finder = AStar(Grid(weights.tolist(), **moves))
    pairs = [((int(start.x), int(start.y)), (int(goal.x), int(goal.y))) for start, goal in queries]
    began = time.perf_counter()
    for pair in pairs:
        finder.find_path(*pair)
    return (time.perf_counter() - began) / len(pairs)


def our_seconds(costmap: Costmap, name: str, queries: list, optimal: list[float]) -> float:
    warm_planner(name)
    settings: Settings = costmap.settings.updated({"planner.name": name})
    planner, total = GlobalPlanner(settings, np.random.default_rng(0)), 0.0
    for query, length in zip(queries, optimal):
        plan = planner.plan(costmap, *query)
        assert abs(plan.path.length - length) < 0.01, f"{name} is not optimal for {query}"
        total += plan.seconds
    return total / len(queries)


@click.command(help=__doc__)
@click.option("--every", default=1, help="Take only every so many queries.")
@click.argument("planners", nargs=-1)
def main(every: int, planners: tuple[str, ...]) -> None:
    planners = planners or ("astar", "jps", "dijkstra")
    table, gains = Table("map", "queries", "C++ ms", *(f"{name} ms" for name in planners)), []
    for file in sorted((DATA / "movingai").glob("*.map")):
        scen, costmap = file.with_suffix(".map.scen"), load_costmap(file, {})
        queries = read_queries(scen)[::every]
        optimal = [float(line.split()[-1]) for line in scen.read_text().splitlines()[1:] if line][::every]
        peer = peer_seconds(costmap, queries)
        ours = [our_seconds(costmap, name, queries, optimal) for name in planners]
        gains.append(peer / np.array(ours))
        table.add_row(file.stem, str(len(queries)), *(f"{1000 * seconds:.3f}" for seconds in (peer, *ours)))
    table.add_row("geometric mean", "", "", *(f"{gain:.1f}×" for gain in np.exp(np.log(gains).mean(axis=0))))
    Console().print(table)


if __name__ == "__main__":
    main()
