"""`agv bench`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import PATH, common_options
from course_agv.cli.sweeping import Sweep, sweep_options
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
    """The BARN Challenge's protocol: through clutter, with no map."""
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
@click.option("--seeds", type=click.IntRange(min=1), default=100, show_default=True, help="Scenarios, from --seed on.")
@sweep_options
@common_options
def crowd(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Seeded scenarios with two to six walkers who do not yield."""
    from course_agv.suites.crowd import crowd_scenario

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        times = [row["time"] for row in rows if row["outcome"] == "succeeded"]
        contacts = [row["final_speed"] for row in rows if row["outcome"] == "collided"]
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
@click.option("--seeds", type=click.IntRange(min=1), default=100, show_default=True, help="Tasks, from --seed on.")
@sweep_options
@common_options
def soak(seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Seeded robots with seeded faults, in seeded places: for finding what still goes wrong."""
    from course_agv.cli.progress import with_progress
    from course_agv.suites.soak import results
    from course_agv.suites.soak.tasks import soak_scenarios

    def cases(changed: dict[str, Any]) -> list[tuple[Any, int, None]]:
        drawn = soak_scenarios(range(seed, seed + seeds), changed, sweep.workers, sweep.scheduler)
        return [(scenario, each, None) for each, scenario in sorted(with_progress(drawn, "Tasks", seeds, 5.0))]

    return sweep.run("Soak", cases, changes, results.summary, results.labels, results.breakdowns)


@bench.command()
@click.option("--data", type=PATH, required=True, help="A folder of one robot's MRCLAM files.")
@common_options
def landmarks(data: Path, changes: dict[str, Any], seed: int) -> None:
    """Landmark localization on a real log, against motion capture."""
    from course_agv.suites.mrclam import track_errors

    click.echo("RMSE {rmse:.3f} m, {rmse_deg:.1f}°".format(**track_errors(data, Settings().updated(changes), seed)))
