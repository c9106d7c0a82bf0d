"""The settings that a sweep varies, and the site."""

from __future__ import annotations

import itertools
import math
from pathlib import Path
from typing import Any, Iterable

from course_agv import values
from course_agv.errors import InputError
from course_agv.settings import check_changes

SITE = "site"  # a key that is no setting


def variations(texts: Iterable[str], most: int, takes_sites: bool = False) -> list[dict[str, Any]]:
    """Every combination, as checked changes, of texts such as "planner.name=astar,rrt"."""
    axes: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, listed = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"expected key=value,value, got {values.shown(text)}")
        axes.setdefault(key, []).extend(
            Path(value.strip()) if key == SITE and takes_sites else check_changes({key: value})[key]
            for value in listed.split(",")
        )
    count = math.prod(len(set(axis)) for axis in axes.values())
    if count > most:
        raise InputError(f"{count:,} combinations are more than the limit of {most:,}")
    return [dict(zip(axes, chosen)) for chosen in itertools.product(*map(dict.fromkeys, axes.values()))]
