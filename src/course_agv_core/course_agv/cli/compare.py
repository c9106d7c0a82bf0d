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
    """Drive SCENARIO with each variant of the settings, and compare the results. All variants get the same seeds."""
    from course_agv.reports.comparison_page import MEANS
    from course_agv.runs.statistics import mean_of, success_rate
    from course_agv.suites.missions import missions

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        cells: dict[str, Any] = {"succeeded": "{:.0%} ({:.0%} to {:.0%})".format(*success_rate(rows))}
        for column in MEANS:
            cells[column] = _as_text(*mean_of(rows, column))
        if any("localization_error" in row for row in rows):
            cells["localization_error"] = _as_text(*mean_of(rows, "localization_error"))
        return cells

    sweep = sweep._replace(out=sweep.out or Path("runs", f"compare_{Path(scenario).stem}"))
    sweep.check(seeds)
    numbers = range(seed, seed + seeds)
    cases = [(each, number, None) for each, number in zip(missions(scenario, numbers, changes), numbers)]
    return sweep.run(cases[0][0].name, cases, changes, summary)


def _as_text(mean: float, _: float, high: float) -> str | None:
    digits = 3 if mean < 0.1 else 2
    if math.isnan(high):
        return None if math.isnan(mean) else f"{mean:.{digits}f}"
    spread = f"± {high - mean:.{digits}f}" if high - mean <= mean else f"(0 to {high:.{digits}f})"
    return f"{mean:.{digits}f} {spread}"
