"""For jump point search: how far a straight run goes, found 64 cells at a time.

The map is copied four times, once for each straight direction, with one bit a cell. A bit is set where a run ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, inlined, lowest_bit

_EAST, _WEST, _NORTH, _SOUTH = range(4)


class RunMap(NamedTuple):
    passable: np.ndarray  # (height, width)
    stops: np.ndarray  # bits (direction, line, word), in the order of travel


def run_map(passable: np.ndarray) -> RunMap:
    size = max(passable.shape)
    stops = np.zeros((4, size, (size + 63) // 64 * 8), np.uint8)
    for direction, free in enumerate((passable, passable[:, ::-1], passable.T, passable.T[:, ::-1])):
        free = np.ascontiguousarray(free)
        opens, ends = free[:, 1:] & ~free[:, :-1], ~free
        ends[1:-1, 1:] |= opens[2:] | opens[:-2]
        packed = np.packbits(ends, axis=1, bitorder="little")
        stops[direction, : len(packed), : packed.shape[1]] = packed
    return RunMap(passable, stops.view("<i8"))


@inlined
def is_free(grid: RunMap, x: int, y: int) -> bool:
    return grid.passable[at(y), at(x)]


@inlined
def run_length(grid: RunMap, x: int, y: int, dx: int, dy: int) -> int:
    """Cells along an axis to the first wall, or to the first cell beside which a wall has just ended."""
    height, width = grid.passable.shape
    if dy == 0:
        direction, line, place = (_EAST, y, x) if dx > 0 else (_WEST, y, width - 1 - x)
    else:
        direction, line, place = (_NORTH, x, y) if dy > 0 else (_SOUTH, x, height - 1 - y)
    word, bit = (place + 1) >> 6, (place + 1) & 63
    bits = grid.stops[at(direction), at(line), at(word)] & (-1 << bit)
    while bits == 0:  # the map's border ends every run
        word += 1
        bits = grid.stops[at(direction), at(line), at(word)]
    return 64 * word + lowest_bit(bits) - place
