"""The frontier, or open list: a priority queue of cells in which push and pop take constant time.

A heap would sort exactly, at several times the cost. Here cells of nearly the same priority share a bucket, and
leave it last in, first out. A* stays exact all the same: it reopens a cell whenever a cheaper way to it turns up, and
ends only when no cell that waits can beat the goal.

Priorities are whole numbers. Each bucket is a linked list of entries. So are the spare entries, so that a search
allocates nothing.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from course_agv.compiled import at, inlined, variables

INFINITE = 2**62  # as a priority
HALF_A_CELL = 5  # as `bucket_bits`, for priorities from `in_ticks`
_BUCKETS = 1 << 20  # they form a ring, and so are used again as priorities rise
_NONE = 0  # the entry that ends each list
_TICKS = 64  # to a cell's length
_ENTRY = np.dtype([("priority", np.int64), ("cell", np.int32), ("next", np.int32)], align=True)


class Frontier(NamedTuple):
    heads: np.ndarray  # by bucket: its newest entry
    entries: np.ndarray
    bucket_bits: int  # a bucket spans 2 to this power, of priority
    state: Any  # the lowest `bucket` in use, the first `spare` entry, how many are `waiting`, and whether it is `full`


def new_frontier(capacity: int, bucket_bits: int) -> Frontier:
    entries = np.zeros(capacity, _ENTRY)
    entries["next"][:-1] = np.arange(1, capacity)
    state = variables(bucket=INFINITE, spare=1, waiting=0, full=False)
    return Frontier(np.zeros(_BUCKETS, np.int32), entries, bucket_bits, state)


@inlined
def push(frontier: Frontier, cell: int, priority: int) -> None:
    state, bucket = frontier.state[0], priority >> frontier.bucket_bits
    number, slot = state.spare, _slot(bucket)
    if number == _NONE:
        state.full = True  # which ends the search; the workspace begins it again with more room
    else:
        entry = frontier.entries[at(number)]
        state.spare, state.waiting, state.bucket = entry["next"], state.waiting + 1, min(state.bucket, bucket)
        entry["cell"], entry["priority"], entry["next"] = cell, priority, frontier.heads[slot]
        frontier.heads[slot] = number


@inlined
def pop(frontier: Frontier) -> int:
    """The cell of lowest priority. Ask `has_below` or `is_empty` first, which find it."""
    state, slot = frontier.state[0], _slot(frontier.state[0].bucket)
    number = frontier.heads[slot]
    entry = frontier.entries[at(number)]
    cell, frontier.heads[slot], entry["next"] = entry["cell"], entry["next"], state.spare
    state.spare, state.waiting = number, state.waiting - 1
    return np.int64(cell)  # type: ignore[return-value]


@inlined
def has_below(frontier: Frontier, limit: int) -> bool:
    """Whether a cell waits whose priority is below the limit. Those above it that lie in the way are dropped."""
    state = frontier.state[0]
    while state.waiting and not state.full:
        if frontier.entries[at(_first_entry(frontier))]["priority"] < limit:
            return True
        if state.bucket > limit >> frontier.bucket_bits:
            break
        pop(frontier)
    return False


@inlined
def _first_entry(frontier: Frontier) -> int:
    bucket = frontier.state[0].bucket
    while frontier.heads[_slot(bucket)] == _NONE:
        bucket += 1
    frontier.state[0].bucket = bucket
    return frontier.heads[_slot(bucket)]


@inlined
def is_empty(frontier: Frontier) -> bool:
    return not has_below(frontier, INFINITE)


@inlined
def present_priority(frontier: Frontier) -> int:
    """That of the cell last popped, rounded down."""
    return frontier.state[0].bucket << frontier.bucket_bits


@inlined
def in_ticks(cells: float) -> int:
    """A cost that is not whole, or is inf, as a priority."""
    return int(min(_TICKS * cells, float(INFINITE)))


@inlined
def empty(frontier: Frontier) -> None:
    while not is_empty(frontier):
        pop(frontier)
    frontier.state[0].bucket = INFINITE


@inlined
def _slot(bucket: int) -> int:
    return at(bucket & (_BUCKETS - 1))
