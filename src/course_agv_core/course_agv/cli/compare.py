"""`agv compare`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click

from course_agv.cli.options import common_options
from course_agv.cli.sweeping import SEED_COUNT, Sweep, sweep_options


@click.command()
@click.argument("scenario")
@click.option("--seeds", type=SEED_COUNT, default=10, show_default=True, help="Runs of each variant.")
@sweep_options
@common_options
def compare(scenario: str, seeds: int, sweep: Sweep, changes: dict[str, Any], seed: int) -> int:
    """Drive SCENARIO under each variation of the settings, with the same seeds for all."""
    from course_agv.reports.comparison_page import MEANS
    from course_agv.runs.statistics import mean_of, success_rate
    from course_agv.suites.missions import missions

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        cells: dict[str, Any] = {"succeeded": "{:.0%} ({:.0%} to {:.0%})".format(*success_rate(rows))}
        for column in MEANS:
            mean, _, high = mean_of(rows, column)
            cells[column] = None if math.isnan(mean) else f"{mean:.2f}" + f" ± {high - mean:.2f}" * math.isfinite(high)
        return cells

    sweep = sweep._replace(out=sweep.out or Path("runs", f"compare_{Path(scenario).stem}"))
    sweep.check(seeds)
    numbers = range(seed, seed + seeds)
    cases = [(each, number, None) for each, number in zip(missions(scenario, numbers, changes), numbers)]
    return sweep.run(cases[0][0].name, cases, changes, summary)
