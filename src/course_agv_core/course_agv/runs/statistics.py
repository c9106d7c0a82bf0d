"""95% confidence intervals over the runs of a sweep."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

_Z = 1.959964


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def success_rate(rows: list[dict[str, Any]]) -> Interval:
    """Wilson's interval, which stays sensible at 0 and at 1."""
    count = len(rows)
    rate, pull = sum(row["outcome"] == "succeeded" for row in rows) / count, _Z**2 / count
    centre, half = (rate + pull / 2) / (1 + pull), math.sqrt(pull * (rate * (1 - rate) + pull / 4)) / (1 + pull)
    return Interval(rate, min(centre - half, rate), max(centre + half, rate))


def mean_of(rows: list[dict[str, Any]], column: str) -> Interval:
    """Over the runs that succeeded, by Student's t. What too few runs cannot tell is NaN.

    The interval ends at 0, as no time or distance is negative.
    """
    values = np.array([row[column] for row in rows if row["outcome"] == "succeeded" and row.get(column) is not None])
    mean = float(values.mean()) if len(values) else math.nan
    half = (
        float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))
        if len(values) > 1
        else math.nan
    )
    return Interval(mean, max(mean - half, 0.0) if half > mean else mean - half, mean + half)
