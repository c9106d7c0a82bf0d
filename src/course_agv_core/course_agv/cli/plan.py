"""`agv plan`."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.errors import NavigationFailure
from course_agv.geometry import Goal, Pose
from course_agv.outputs.output import OutputFile

if TYPE_CHECKING:
    from course_agv.maps.costmap import Costmap
    from course_agv.planning.pipeline import Plan

_SENTENCE = (
    "ok: length {length:.2f}, turning {turning:.2f} rad, clearance {clearance:.2f}, effort {effort}, {ms:.2f} ms"
)


@click.command()
@click.argument("source", metavar="MAP_OR_SCENARIO")
@click.option("--start", type=float, nargs=2, metavar="X Y", help="In metres.")
@click.option("--goal", type=float, nargs=2, metavar="X Y", help="In metres.")
@click.option("--start-yaw", type=float, metavar="RAD", help="The heading at the start; by default any.")
@click.option("--goal-yaw", type=float, metavar="RAD", help="The heading to end in; by default any.")
@click.option("--queries", type=PATH, help="A .scen file, or a CSV of start_x,start_y,goal_x,goal_y.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each query.")
@click.option("--plot", type=PATH, help="Save a picture of the paths.")
@common_options
def plan(
    source: str,
    start: tuple[float, float] | None,
    goal: tuple[float, float] | None,
    start_yaw: float | None,
    goal_yaw: float | None,
    queries: Path | None,
    as_json: bool,
    plot: Path | None,
    changes: dict[str, Any],
    seed: int,
) -> int:
    """Plan a path with the global planner, without driving it.

    MAP_OR_SCENARIO is a map_server YAML file, a Moving AI .map file, or a scenario's file or name. A scenario gives
    the map, the site, the settings, and the start and goals that you leave out. Its obstacles are not on
    its map.
    """
    import numpy as np

    from course_agv.navigation.keep_out import check_goal
    from course_agv.navigation.route_finder import RouteFinder
    from course_agv.planning.manoeuvres import Driving
    from course_agv.planning.pipeline import GlobalPlanner, load_costmap
    from course_agv.planning.queries import read_queries
    from course_agv.simulation.scenario import is_map_file, load_scenario
    from course_agv.warmup import warm_planner

    scenario = None if is_map_file(source) else load_scenario(source, changes)
    if scenario and not (start or queries):
        start, start_yaw = scenario.start[:2], scenario.start.yaw if start_yaw is None else start_yaw
    if start and scenario and scenario.goals and not (goal or queries):
        targets = (order.go for order in scenario.itinerary.orders)
        goals = [scenario.site.station(each).approach if isinstance(each, str) else each for each in targets]
        pairs = list(zip([Pose(*start, start_yaw or 0.0), *(Pose(x, y, yaw or 0.0) for x, y, yaw in goals)], goals))
    elif start and goal and not queries:
        pairs = [(Pose(*start, start_yaw or 0.0), Goal(*goal, goal_yaw))]
    elif queries and not (start or goal):
        pairs = read_queries(queries)
    else:
        raise click.UsageError("give either --start and --goal, or --queries")
    if plot:
        from course_agv.reports.figures import check_picture_name, plan_figure, save_figure

        check_picture_name(plot)
        picture = OutputFile(plot, "plan")
    if scenario:
        routes = RouteFinder(scenario.grid, scenario.settings_with(changes), np.random.default_rng(seed))
        routes.use_site(scenario.site)
        costmap, planner = routes.costmap, routes.router
    else:
        costmap = load_costmap(Path(source), changes)
        planner = GlobalPlanner(costmap.settings, np.random.default_rng(seed))
    driving = Driving(costmap.settings.reverse_share(), heading_known=start_yaw is not None and not queries)
    warm_planner(costmap.settings.planner.name)

    plans, failed = [], False
    for pair in pairs:
        began = time.perf_counter()
        try:
            if scenario:
                check_goal(pair[1], scenario.site)
            found = planner.plan(costmap, *pair, costmap.settings.goal.tolerance, driving)
        except NavigationFailure as failure:
            facts: dict[str, Any] = {
                "status": failure.name,
                "length": None,
                "seconds": time.perf_counter() - began,
                "path": [],
            }
            click.echo(json.dumps({**facts, "reason": str(failure)}) if as_json else str(failure))
            failed = True
        else:
            facts = _facts(found, costmap)
            click.echo(json.dumps(facts) if as_json else _SENTENCE.format(**facts, ms=1000 * found.seconds))
            plans += [found] if plot else []
    if plot:
        with picture.saving() as scratch:
            save_figure(plan_figure(costmap, pairs, plans), scratch)
    return int(failed)


def _facts(plan: Plan, costmap: Costmap) -> dict[str, Any]:
    return {
        "status": "ok",
        "length": plan.path.length,
        "seconds": plan.seconds,
        "turning": plan.path.turning,
        "clearance": costmap.least_clearance(plan.path.points),
        "effort": plan.effort,
        "path": plan.path.points.round(6).tolist(),
        "headings": plan.path.headings.round(4).tolist(),
    }
