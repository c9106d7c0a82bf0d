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
    """Drive SCENARIO with each variant of the settings, and compare the results. All variants get the same seeds.

    --vary site=A.yaml,B.yaml compares two site files.
    """
    from course_agv.reports.comparison_page import MEANS, SHIFT_MEANS
    from course_agv.runs.statistics import mean_of, success_rate
    from course_agv.suites.missions import missions
    from course_agv.sweeps.variations import SITE

    def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
        cells: dict[str, Any] = {"succeeded": "{:.0%} ({:.0%} to {:.0%})".format(*success_rate(rows))}
        for column in MEANS:
            cells[column] = _as_text(*mean_of(rows, column))
        for column in ("localization_error", *SHIFT_MEANS):
            if any(column in row for row in rows):
                cells[column] = _as_text(*mean_of(rows, column))
        return cells

    sweep = sweep._replace(out=sweep.out or Path("runs", f"compare_{Path(scenario).stem}"))
    sweep, numbers = sweep._replace(takes_sites=True), range(seed, seed + seeds)
    cases = {
        site: [(each, number, None) for each, number in zip(missions(scenario, numbers, changes, site), numbers)]
        for site in dict.fromkeys(variant.get(SITE) for variant in sweep.check(seeds)[0])
    }
    title = next(iter(cases.values()))[0][0].name
    return sweep.run(title, lambda variant: cases[variant.get(SITE)], changes, summary)


def _as_text(mean: float, _: float, high: float) -> str | None:
    digits = 3 if mean < 0.1 else 2
    if math.isnan(high):
        return None if math.isnan(mean) else f"{mean:.{digits}f}"
    spread = f"± {high - mean:.{digits}f}" if high - mean <= mean else f"(0 to {high:.{digits}f})"
    return f"{mean:.{digits}f} {spread}"
