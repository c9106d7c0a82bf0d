"""The grid benchmark format of the Moving AI lab."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming, read_text
from course_agv.geometry import Pose
from course_agv.maps.grid import FREE, OCCUPIED, Grid, check_size

_OPEN, _BLOCKED = b".GS", b"@OTW"


def read_movingai_map(path: Path) -> Grid:
    """A grid whose world coordinates are the benchmark's: (column, row from the top) is a cell's centre."""
    lines = [line.strip() for line in read_text(path).splitlines() if line.strip()]
    with naming(path):
        if "map" not in lines:
            raise InputError("is not a Moving AI map: the line 'map' is missing")
        split = lines.index("map")
        header = {words[0].lower(): words[-1] for words in map(str.split, lines[:split])}
        values.require_keys(header, ("width", "height"))
        width, height = (values.whole_number(header[key], key, 1) for key in ("width", "height"))
        check_size(width, height)
        rows = lines[split + 1 :]
        if len(rows) != height or any(len(row) != width for row in rows):
            raise InputError(f"expected {height} rows of {width} characters")
        symbols = np.frombuffer("".join(rows).encode("ascii", "replace"), np.uint8).reshape(height, width)
        if not np.isin(symbols, list(_OPEN + _BLOCKED)).all():
            raise InputError(f"has terrain other than {(_OPEN + _BLOCKED).decode()}")
    cells = np.where(np.isin(symbols, list(_OPEN)), FREE, OCCUPIED).astype(np.int8)
    return Grid(cells, 1.0, Pose(-0.5, -0.5))
