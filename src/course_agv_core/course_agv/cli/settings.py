"""`agv settings`."""

from __future__ import annotations

import math
from typing import Any

import click

from course_agv.cli.options import common_options
from course_agv.settings import FURTHER_LASERS, OPTIONS, Settings
from course_agv.settings.option import Option


@click.command("settings")
@click.option("--reference", is_flag=True, help="Print the reference table, in Markdown.")
@common_options
def show_settings(reference: bool, changes: dict[str, Any], seed: int) -> None:
    """Print all settings as a YAML file, which you can save and edit."""
    click.echo(reference_table() if reference else _yaml(Settings().updated(changes)))


def reference_table() -> str:
    """The further lasers' keys are the first one's, and are not repeated."""
    rows = (
        f"| `{key}` | {_text(each.default)} | {each.unit} | {_allowed(each)} | {each.help} |"
        for key, each in OPTIONS.items()
        if key.partition(".")[0] not in FURTHER_LASERS or key == f"{FURTHER_LASERS[0]}.enabled"
    )
    return "\n".join(("| Key | Default | Unit | Allowed | Meaning |", "|---|---|---|---|---|", *rows))


def _yaml(settings: Settings) -> str:
    lines = []
    for section, chosen in settings.as_dict().items():
        lines.append(f"{section}:")
        for name, value in chosen.items():
            option = OPTIONS[f"{section}.{name}"]
            lines.append(
                f"  {name}: {_text(value)}".ljust(31) + f" # {option.help}" + f" ({option.unit})" * bool(option.unit)
            )
    return "\n".join(lines)


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value) or '""'


def _allowed(option: Option) -> str:
    if option.file:
        return "a file's name"
    if option.choices:
        return ", ".join(option.choices) + ", FILE.py:CLASS" * option.plugin
    return "true, false" if option.high == math.inf else f"{option.low:g} to {option.high:.10g}"
