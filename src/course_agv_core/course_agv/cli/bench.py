"""`agv bench`."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, Callable

import click

from course_agv.cli.options import PATH, common_options
from course_agv.cli.sweeping import SEED_COUNT, Sweep, sweep_options
from course_agv.cli.tables import print_table
from course_agv.outputs.output import Output
from course_agv.outputs.released import SURVEY_FILES
from course_agv.settings import Settings

_STANDSTILL = 0.05  # m/s


@click.group()
def bench() -> None:
    """Run a benchmark suite."""


@bench.command()
@click.option("--data", type=PATH, required=True, help="The BARN worlds.json, or its folder.")
@sweep_options
@common_options
def barn(data: Path, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """The BARN Challenge: drive between many obstacles, without a map."""
    from course_agv.suites.barn import barn_worlds

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        times = [row["barn_time"] for row in rows if row.get("success")]
        return {
            "successes": len(times),
            "collisions": sum(row["outcome"] == "collided" for row in rows),
            "score": round(sum(row.get("score", 0) for row in rows) / len(rows), 3),
            "mean_time": round(sum(times) / len(times), 1) if times else None,
        }

    return sweep.run("BARN", [(world, seed, score) for world, score in barn_worlds(data)], changes, summary)


@bench.command()
@click.option("--data", type=PATH, required=True, help="The DynaBARN worlds.json, or its folder.")
@click.option(
    "--seeds",
    type=SEED_COUNT,
    default=1,
    show_default=True,
    help="Runs of each world, with the obstacles at other points of their routes.",
)
@sweep_options
@common_options
def dynabarn(data: Path, seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """DynaBARN: cross a hall among obstacles that move at up to 1.9 m/s."""
    from course_agv.suites.dynabarn import LEVELS, dynabarn_scenarios, score

    sweep.check(seeds * len(dynabarn_scenarios(data, seed)))
    worlds = [(*world, each) for each in range(seed, seed + seeds) for world in dynabarn_scenarios(data, each)]

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        arrived = [row for row in rows if row.get("success")]
        counts = Counter(level for _, level, _ in worlds), Counter(row["level"] for row in arrived)
        hit = [row for row in rows if row["outcome"] == "collided" and not row["success"]]
        return {
            **{
                f"{level}_percent": round(100 * counts[1][level] / counts[0][level])
                for level in LEVELS
                if counts[0][level]
            },
            "collisions": len(hit),
            "fastest_towards": max((row.get("contact_speed_towards", 0.0) for row in hit), default=None),
            "mean_time": round(sum(row["dynabarn_time"] for row in arrived) / len(arrived), 1) if arrived else None,
        }

    def contacts(rows: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
        columns = "scenario", "seed", "level", "success", "contact_speed", "contact_speed_towards"
        table = [{name: row.get(name) for name in columns} for row in rows if row["outcome"] == "collided"]
        return {"Contacts": table} if table else {}

    cases = [(world, each, partial(score, level)) for world, level, each in worlds]
    return sweep.run("DynaBARN", cases, changes, summary, breakdowns=contacts)


@bench.command()
@click.option(
    "--seeds",
    type=SEED_COUNT,
    default=100,
    show_default=True,
    help="The number of scenarios. The first has the seed --seed.",
)
@sweep_options
@common_options
def crowd(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Random scenarios with two to six pedestrians who do not give way."""
    from course_agv.suites.crowd import crowd_scenario

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        times = [row["time"] for row in rows if row["outcome"] == "succeeded"]
        contacts = [row.get("contact_speed", row["final_speed"]) for row in rows if row["outcome"] == "collided"]
        return {
            "successes": len(times),
            "collisions": len(contacts),
            "at_standstill": sum(speed < _STANDSTILL for speed in contacts),
            "mean_time": round(sum(times) / len(times), 1) if times else None,
        }

    return sweep.run(
        "Crowd", [(crowd_scenario(each), each, None) for each in range(seed, seed + seeds)], changes, summary
    )


@bench.command()
@click.option(
    "--seeds",
    type=SEED_COUNT,
    default=100,
    show_default=True,
    help="The number of tasks. The first has the seed --seed.",
)
@sweep_options
@common_options
def soak(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Random robots with random faults in random places, to find rare failures."""
    from course_agv.suites.soak import results
    from course_agv.suites.soak.tasks import soak_scenario

    cases = _drawn_cases(soak_scenario, range(seed, seed + seeds), None, sweep)
    return sweep.run("Soak", cases, changes, results.summary, results.labels, results.breakdowns)


@bench.command()
@click.option(
    "--seeds",
    type=SEED_COUNT,
    default=100,
    show_default=True,
    help="The number of tasks. The first has the seed --seed.",
)
@sweep_options
@common_options
def people(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Random robots among pedestrians who cross, stop, turn back and never give way."""
    from course_agv.suites.people import results
    from course_agv.suites.people.tasks import people_scenario

    cases = _drawn_cases(people_scenario, range(seed, seed + seeds), results.score, sweep)
    return sweep.run("People", cases, changes, results.summary, results.labels, results.breakdowns)


@bench.command()
@click.option("--data", type=PATH, required=True, help="The folder nav2_depot, or one that contains it.")
@click.option("--seeds", type=SEED_COUNT, default=100, show_default=True, help="The number of runs, of two goals each.")
@click.option("--one-way", is_flag=True, help="Make the loop of lanes around the pallets one-way.")
@sweep_options
@common_options
def depot(data: Path, seeds: int, one_way: bool, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Nav2's depot with its zones and lanes: random goals, with MCL and random faults."""
    from course_agv.suites import depot as suite

    sweep.check(seeds)
    scenario = suite.depot(data, one_way)
    cases = [(suite.depot_task(scenario, each), each, suite.score) for each in range(seed, seed + seeds)]
    return sweep.run("Depot", cases, changes, suite.summary)


@bench.command()
@click.option("--seeds", type=SEED_COUNT, default=100, show_default=True, help="The number of dockings.")
@sweep_options
@common_options
def docking(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Docking with random faults, where the goods have moved since the map was made."""
    from course_agv.suites.docking import docking_task, summary

    sweep.check(seeds)
    return sweep.run(
        "Docking", [(docking_task(each), each, None) for each in range(seed, seed + seeds)], changes, summary
    )


def _drawn_cases(draw: Any, seeds: range, score: Any, sweep: Sweep) -> Callable[[dict[str, Any]], list[Any]]:
    """For a suite whose scenarios depend on the changes to the settings."""
    from course_agv.cli.progress import with_progress
    from course_agv.suites.drawing import drawn_scenarios

    def cases(changes: dict[str, Any]) -> list[Any]:
        drawn = drawn_scenarios(draw, seeds, changes, sweep.workers, sweep.scheduler)
        return [(scenario, seed, score) for seed, scenario in sorted(with_progress(drawn, "Tasks", len(seeds), 5.0))]

    sweep.check(len(seeds))
    return cases


@bench.command()
@click.option("--data", type=PATH, required=True, help="A folder of logs with their relations, and of .g2o graphs.")
@click.option("--out", type=PATH, help="The folder for each log's map, trajectory and picture.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a row, not the tables.")
@common_options
def slam(data: Path, out: Path | None, as_json: bool, changes: dict[str, Any], seed: int) -> None:
    """SLAM on recorded logs, and its optimizer on pose graphs."""
    from course_agv.cli.progress import with_progress
    from course_agv.reports.survey_folder import write_survey
    from course_agv.suites.slam import logs_and_graphs, measure_graph, measure_log, name_of
    from course_agv.warmup import warm_slam

    settings, (logs, graphs), rows = Settings().updated(changes), logs_and_graphs(data), []
    outputs = {log: Output(out / name_of(log), "bench slam", SURVEY_FILES) for log in logs} if out else {}
    warm_slam()
    for log in with_progress(logs, "Logs", len(logs)):
        survey, row = measure_log(log, settings)
        rows.append(row)
        if out:
            with outputs[log].saving() as scratch:
                write_survey(survey, log.name, scratch)
    for title, table in (("Logs", rows), ("Pose graphs", [measure_graph(graph, seed) for graph in graphs])):
        if table:
            print_table(title, table, as_json)


@bench.command()
@click.option("--data", type=PATH, required=True, help="A folder of one robot's MRCLAM files.")
@common_options
def landmarks(data: Path, changes: dict[str, Any], seed: int) -> None:
    """Landmark localization on a real log, compared with motion capture."""
    from course_agv.suites.mrclam import track_errors

    click.echo("RMSE {rmse:.3f} m, {rmse_deg:.1f}°".format(**track_errors(data, Settings().updated(changes), seed)))
