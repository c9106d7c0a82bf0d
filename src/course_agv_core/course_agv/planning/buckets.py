"""A priority queue for whole-number keys: a ring of buckets, each a stack. Push and pop take constant time.

Entries are rows (next, cell, value) of one pool, linked by row number. Row 0 heads the list of spare rows.
Keys in one bucket differ by less than a tenth of a cell. A search that takes them in the wrong order
stays exact, because it improves a cell whenever a cheaper way turns up.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import at, compiled, inlined

STRAIGHT, DIAGONAL = 408, 577  # a step's length in whole numbers; their ratio is √2 to two parts in a million
BUCKET_BITS = 5
_RING = 1 << 20


def new_queue(capacity: int) -> tuple[np.ndarray, np.ndarray]:
    """`heads` and `pool`, both empty."""
    pool = np.zeros((capacity, 3), np.int64)
    pool[:-1, 0] = np.arange(1, capacity)
    return np.zeros(_RING, np.int32), pool


@inlined
def push(heads: np.ndarray, pool: np.ndarray, bucket: int, cell: int, value: int) -> None:
    """The caller has made sure that a row is spare."""
    row, slot = at(pool[0, 0]), at(bucket & (_RING - 1))
    pool[0, 0] = pool[row, 0]
    pool[row, 0], pool[row, 1], pool[row, 2] = heads[slot], cell, value
    heads[slot] = row


@inlined
def is_empty(heads: np.ndarray, bucket: int) -> bool:
    return heads[at(bucket & (_RING - 1))] == 0


@inlined
def pop(heads: np.ndarray, pool: np.ndarray, bucket: int) -> tuple[int, int]:
    """The cell and value last pushed into a bucket that is not empty."""
    slot = at(bucket & (_RING - 1))
    row = at(heads[slot])
    heads[slot] = pool[row, 0]
    pool[row, 0] = pool[0, 0]
    pool[0, 0] = row
    return pool[row, 1], pool[row, 2]


@compiled
def drain(heads: np.ndarray, pool: np.ndarray, bucket: int, waiting: int) -> None:
    """Drop the `waiting` entries that are left from `bucket` on, ready for the next search."""
    while waiting:
        if is_empty(heads, bucket):
            bucket += 1
        else:
            pop(heads, pool, bucket)
            waiting -= 1
