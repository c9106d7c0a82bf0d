"""Writing tables for spreadsheets, in which users' text must stay text."""

from __future__ import annotations

import csv
import io
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from course_agv.files import atomic, write_text


def write_csv(path: Path, columns: Sequence[str], rows: Sequence[dict[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    write_text(path, text.getvalue())


def write_numbers(path: Path, columns: Sequence[str], rows: np.ndarray) -> None:
    with atomic(path) as scratch:
        np.savetxt(scratch, rows, fmt="%.6f", delimiter=",", header=",".join(columns), comments="")


def _inert(value: Any) -> Any:
    """A CSV has no types, so text that would be taken for a formula gets an apostrophe before it."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
