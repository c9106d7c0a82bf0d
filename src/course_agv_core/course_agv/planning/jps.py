"""Jump point search: A* on a grid of uniform cost that skips every cell where no shortest path need turn.

Straight runs are scanned 64 cells at a time, on a copy of the map with one bit a cell for each of the
four directions.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import at, compiled, inlined, lowest_bit
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.buckets import BUCKET_BITS, DIAGONAL, STRAIGHT, drain, is_empty, pop, push
from course_agv.planning.interface import Route, Work
from course_agv.planning.scratch import QUEUE_FULL, Scratch, follow_parents
from course_agv.settings import Settings

_EAST, _WEST, _NORTH, _SOUTH = range(4)
_BITS = BUCKET_BITS + 2  # jump points are few, so their buckets can be wider


class JumpPointSearch:
    def __init__(self, settings: Settings) -> None:
        self._packed_from: tuple[Costmap, int] | None = None

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        if self._packed_from != (costmap, costmap.version):
            self._stops = _find_stops(costmap.passable)
            self._scratch = Scratch(costmap.cost.size, np.int32)
            self._packed_from = (costmap, costmap.version)
        scratch, first, last = self._scratch, costmap.index_of(start), costmap.index_of(goal)
        arrays = (self._stops, costmap.passable, scratch.best, scratch.came)
        expanded = scratch.run(lambda: _search(first, last, scratch.zero, *arrays, scratch.heads, scratch.pool), last)

        def work() -> Work:
            reached = np.flatnonzero(scratch.best)
            ends = [costmap.centres_of(cells.astype(np.int64)) for cells in (scratch.came[reached], reached)]
            return Work(edges=np.stack(ends, axis=1))

        return Route(costmap.centres_of(follow_parents(scratch.came, first, last)), expanded, work)


def _find_stops(passable: np.ndarray) -> np.ndarray:
    """Bits (direction, line, word), in the order of travel, for the cells at which a straight run ends.

    It ends in a wall, or where a wall beside it has just ended: there a shortest path may turn.
    """
    size = max(passable.shape)
    stops = np.zeros((4, size, (size + 63) // 64 * 8), np.uint8)
    for direction, free in enumerate((passable, passable[:, ::-1], passable.T, passable.T[:, ::-1])):
        free = np.ascontiguousarray(free)
        opens, ends = free[:, 1:] & ~free[:, :-1], ~free
        ends[1:-1, 1:] |= opens[2:] | opens[:-2]
        packed = np.packbits(ends, axis=1, bitorder="little")
        stops[direction, : len(packed), : packed.shape[1]] = packed
    return stops.view("<i8")


@inlined
def _run(stops: np.ndarray, direction: int, line: int, place: int) -> int:
    """Cells from `place` to the next stop. The map's border is always one."""
    word, bit = (place + 1) >> 6, (place + 1) & 63
    bits = stops[direction, at(line), at(word)] & (-1 << bit)
    while bits == 0:
        word += 1
        bits = stops[direction, at(line), at(word)]
    return 64 * word + lowest_bit(bits) - place


@inlined
def _jump_straight(
    stops: np.ndarray, free: np.ndarray, x: int, y: int, dx: int, dy: int, goal_x: int, goal_y: int
) -> int:
    """Cells to the goal or the next jump point along an axis; 0 if the run ends in a wall."""
    height, width = free.shape
    if dy == 0:
        length = _run(stops, _EAST, y, x) if dx > 0 else _run(stops, _WEST, y, width - 1 - x)
        to_goal = (goal_x - x) * dx if y == goal_y else 0
    else:
        length = _run(stops, _NORTH, x, y) if dy > 0 else _run(stops, _SOUTH, x, height - 1 - y)
        to_goal = (goal_y - y) * dy if x == goal_x else 0
    if 0 < to_goal <= length:
        return to_goal
    return length if free[at(y + length * dy), at(x + length * dx)] else 0


@inlined
def _jump_diagonally(
    stops: np.ndarray, free: np.ndarray, x: int, y: int, dx: int, dy: int, goal_x: int, goal_y: int
) -> int:
    """Steps to the first cell from which a straight jump finds something; 0 if there is none."""
    length = 0
    while free[at(y), at(x + dx)] & free[at(y + dy), at(x)] & free[at(y + dy), at(x + dx)]:
        x, y, length = x + dx, y + dy, length + 1
        found = _jump_straight(stops, free, x, y, dx, 0, goal_x, goal_y) | _jump_straight(
            stops, free, x, y, 0, dy, goal_x, goal_y
        )
        if found or (x == goal_x and y == goal_y):
            return length
    return 0


@inlined
def _bit(dx: int, dy: int) -> int:
    return 1 << (4 * dy + dx + 5)


@inlined
def _directions(free: np.ndarray, x: int, y: int, dx: int, dy: int) -> int:
    """The `_bit`s of the directions worth taking from a cell that was entered by (dx, dy)."""
    if dx and dy:
        return _bit(dx, 0) | _bit(0, dy) | _bit(dx, dy)
    if not (dx or dy):
        return 0b0111_0101_0111  # the start: all eight
    result = _bit(dx, dy)
    for side in (-1, 1):
        side_x, side_y = side * dy, side * dx
        forced = free[at(y + side_y), at(x + side_x)] > free[at(y + side_y - dy), at(x + side_x - dx)]
        result |= forced * (_bit(side_x, side_y) | _bit(side_x + dx, side_y + dy))
    return result


@inlined
def _octile(dx: int, dy: int) -> int:
    return STRAIGHT * max(abs(dx), abs(dy)) + (DIAGONAL - STRAIGHT) * min(abs(dx), abs(dy))


@inlined
def _sign(value: int) -> int:
    return (value > 0) - (value < 0)


@compiled
def _search(
    start: int,
    goal: int,
    zero: int,
    stops: np.ndarray,
    free: np.ndarray,
    best: np.ndarray,
    came: np.ndarray,
    heads: np.ndarray,
    pool: np.ndarray,
) -> tuple[int, int, int]:
    width = free.shape[1]
    goal_y, goal_x = divmod(goal, width)
    bucket = _octile(start % width - goal_x, start // width - goal_y) >> _BITS
    best[start], came[start] = zero, start
    push(heads, pool, bucket, start, zero)
    waiting, expanded, low, high = 1, 0, start, start

    while waiting and bucket <= (best[goal] - zero) >> _BITS:
        if is_empty(heads, bucket):
            bucket += 1
            continue
        cell, value = pop(heads, pool, bucket)
        waiting -= 1
        y = int((cell + 0.5) / width)
        x = cell - y * width
        if value != best[at(cell)] or value + _octile(x - goal_x, y - goal_y) >= best[goal]:
            continue
        if waiting + 10 > len(pool):
            return QUEUE_FULL, low, high
        expanded += 1
        from_y = int((came[at(cell)] + 0.5) / width)
        directions = _directions(free, x, y, _sign(x - came[at(cell)] + from_y * width), _sign(y - from_y))
        while directions:
            bit = lowest_bit(directions)
            directions &= directions - 1
            dx, dy = (bit & 3) - 1, (bit >> 2) - 1
            if dx and dy:
                length, step = _jump_diagonally(stops, free, x, y, dx, dy, goal_x, goal_y), DIAGONAL
            else:
                length, step = _jump_straight(stops, free, x, y, dx, dy, goal_x, goal_y), STRAIGHT
            near, new = cell + length * (dx + dy * width), value + length * step
            if new < best[at(near)]:
                best[at(near)], came[at(near)] = new, cell
                key = new - zero + _octile(x + length * dx - goal_x, y + length * dy - goal_y)
                push(heads, pool, key >> _BITS, near, new)
                waiting, low, high = waiting + 1, min(low, near), max(high, near)
    drain(heads, pool, bucket, waiting)
    return expanded, low, high
