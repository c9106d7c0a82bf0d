"""Progress, on standard error."""

from __future__ import annotations

import time
from typing import Iterable, Iterator, TypeVar

from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], what: str, total: int, quiet_seconds: float = 0.0) -> Iterator[Item]:
    """A bar on a terminal. In a log, a line for each tenth, once the work has taken `quiet_seconds`."""
    console, began = Console(stderr=True, markup=False), time.monotonic()
    if console.is_terminal:
        yield from track(items, what, total, console=console, transient=True)
        return
    for done, item in enumerate(items, 1):
        yield item
        if 10 * done // total > 10 * (done - 1) // total and time.monotonic() - began >= quiet_seconds:
            console.print(f"{what}: {done} of {total}")
