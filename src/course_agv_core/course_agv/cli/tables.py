"""Rows of results, on standard output."""

from __future__ import annotations

import json
from typing import Any

import click


def print_table(title: str, rows: list[dict[str, Any]], as_json: bool = False) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    if as_json:
        click.echo("\n".join(map(json.dumps, rows)))
        return
    names = list({name: None for row in rows for name in row})
    shown = Table(*(Column(name, overflow="fold") for name in names), title=title)
    for row in rows:
        shown.add_row(*("–" if row.get(name) is None else str(row[name]) for name in names))
    console = Console(markup=False, emoji=False)
    console.width = console.width if console.is_terminal else 200
    console.print(shown)
