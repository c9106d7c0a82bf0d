"""Files of start and goal pairs: a Moving AI `.scen`, or a CSV."""

from __future__ import annotations

import csv
import re
from pathlib import Path

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming, read_text
from course_agv.geometry import Goal, Pose

_LARGEST_FILE = 20 * 10**6  # bytes
_COLUMNS = ["start_x", "start_y", "goal_x", "goal_y"]
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?,;\t])")  # but not a spreadsheet's #N/A or #DIV/0!


def read_queries(path: Path) -> list[tuple[Pose, Goal]]:
    numbered = enumerate(read_text(path, _LARGEST_FILE).split("\n"), 1)
    lines = [(number, line.strip()) for number, line in numbered if line.strip(' \t,;"') and not _COMMENT.match(line)]
    with naming(path):
        rows = _scen_rows(lines) if lines and lines[0][1].startswith("version") else _csv_rows(lines)
        if not rows:
            raise InputError("has no queries")
        return [_query(number, row) for number, row in rows]


def _scen_rows(lines: list[tuple[int, str]]) -> list[tuple[int, list[str]]]:
    # Counted from the right, as the map's name may have spaces. The last column is the optimal length.
    return [(number, line.split()[4:][-5:-1]) for number, line in lines[1:]]


def _csv_rows(lines: list[tuple[int, str]]) -> list[tuple[int, list[str]]]:
    """Rows after the header, wherever that is; all rows if there is none."""
    header = next((i for i, (_, line) in enumerate(lines) if "start_x" in line.lower().replace(" ", "_")), None)
    lines = lines[header or 0 :]
    delimiter = next((mark for mark in "\t;|" if lines and mark in lines[0][1]), ",")
    rows = [(number, _cells(number, line, delimiter)) for number, line in lines]
    if delimiter == ";":  # as spreadsheets write where the decimal mark is a comma
        rows = [(number, [cell.replace(",", ".") for cell in row]) for number, row in rows]
    if header is None:
        return [(number, row[:4]) for number, row in rows]
    names = [name.strip().lower().replace(" ", "_") for name in rows[0][1]]
    values.require_keys(dict.fromkeys(names, True), _COLUMNS)
    for number, row in rows:
        if any(row[len(names) :]):
            raise InputError(f"line {number}: has more values than the header has columns")
    places = [names.index(name) for name in _COLUMNS]
    return [(number, [row[place] for place in places if place < len(row)]) for number, row in rows[1:]]


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:  # its message names the limit
        raise InputError(f"line {number}: {error}") from None


def _query(number: int, row: list[str]) -> tuple[Pose, Goal]:
    start_x, start_y, goal_x, goal_y = values.numbers(row, f"line {number}", 4)
    return Pose(start_x, start_y), Goal(goal_x, goal_y)
