"""The options that every command takes."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any, Callable

import click

from course_agv import values
from course_agv.files import naming
from course_agv.settings import parse_assignments, read_changes

PATH = click.Path(path_type=Path, readable=False)


class _Seconds(click.ParamType):
    name = "seconds"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        return values.number(value, param.opts[0], 0.1, 1e6)


SECONDS = _Seconds()
site_option = click.option("--site", type=PATH, help="A site file, in place of the scenario's own.")


def common_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives the command `changes`, the checked settings to apply last, and `seed`."""

    @click.option("--settings", "file", type=PATH, help="A YAML file of settings, or jackal, tug or turtlebot3.")
    @click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="One setting; repeatable.")
    @click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The seed of the random numbers.")
    @functools.wraps(command)
    def with_options(file: Path | None, assignments: tuple[str, ...], **arguments: Any) -> Any:
        changes = read_changes(file) if file else {}
        with naming("--set"):
            changes.update(parse_assignments(assignments))
        return command(changes=changes, **arguments)

    return with_options
