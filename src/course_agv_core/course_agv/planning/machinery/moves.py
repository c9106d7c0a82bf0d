"""The eight moves from a cell to its neighbours, and sets of them.

A set of moves is a number with one bit for each. It can be worked out without a branch, which matters: whether a
neighbour is free is as good as random, and a processor that foresees a branch wrongly loses more time than a test
takes.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import at, inlined

# East, north, west and south, and then the diagonals. Diagonal 4 + i lies between moves i and i + 1.
DX, DY = np.array((1, 0, -1, 0, 1, -1, -1, 1, 0)), np.array((0, 1, 0, -1, 1, 1, -1, -1, 0))
NO_MOVE = 8  # by which the start is entered
LENGTHS = np.hypot(DX, DY)
STRAIGHT_MOVES, ALL_MOVES = 0b1111, 0b1111_1111
# Lengths are whole numbers, so that equal ways cost exactly the same. 577 / 408 is √2 to two parts in a million.
STRAIGHT, DIAGONAL = 408, 577

_IS_MEMBER = np.arange(256)[:, None] >> np.arange(8) & 1
_MEMBERS, _SIZES = np.argsort(-_IS_MEMBER, kind="stable").astype(np.uint8), _IS_MEMBER.sum(axis=1).astype(np.uint8)
_BY_ROW = np.lexsort((DX[:8], DY[:8]))
_MEMBERS_BY_ROW = _BY_ROW[np.argsort(-_IS_MEMBER[:, _BY_ROW], kind="stable")].astype(np.uint8)


@inlined
def members(moves: int) -> np.ndarray:
    """The moves of a set, to loop over."""
    return _MEMBERS[at(moves)][: at(_SIZES[at(moves)])]


@inlined
def members_by_row(moves: int) -> np.ndarray:
    """The same, from south-west to north-east. The order decides only between ways that cost the same."""
    return _MEMBERS_BY_ROW[at(moves)][: at(_SIZES[at(moves)])]


@inlined
def neighbour_of(cell: int, move: int, width: int) -> int:
    """The map's border is never passable, so a cell that a search expands has all eight."""
    return cell + DX[at(move)] + DY[at(move)] * width


@inlined
def place_of(cell: int, width: int) -> tuple[int, int]:
    """Its column and row. Dividing floats is quicker than dividing whole numbers."""
    row = int((cell + 0.5) / width)
    return cell - row * width, row


@inlined
def without_corner_cutting(passable: int) -> int:
    """Of the moves that end in a passable cell, those that may be made: a diagonal needs both of its sides free."""
    straight = passable & STRAIGHT_MOVES
    next_straight = straight >> 1 | straight << 3
    return passable & (STRAIGHT_MOVES | (straight & next_straight) << 4)


@inlined
def octile(dx: int, dy: int) -> int:
    """The length of the shortest way by straight and diagonal moves."""
    return STRAIGHT * max(abs(dx), abs(dy)) + (DIAGONAL - STRAIGHT) * min(abs(dx), abs(dy))


_BY_STEP = np.zeros((3, 3), np.uint8)
_BY_STEP[DY[:8] + 1, DX[:8] + 1] = 1 << np.arange(8)


@inlined
def move_by(dx: int, dy: int) -> int:
    """The set of that one move."""
    return _BY_STEP[at(dy + 1), at(dx + 1)]


def _natural(dx: int, dy: int) -> int:
    """After a move by (dx, dy): straight on, or along one half of a diagonal."""
    return int(_BY_STEP[dy + 1, dx + 1] | _BY_STEP[1, dx + 1] | _BY_STEP[dy + 1, 1]) or ALL_MOVES


_NATURAL = np.array([[_natural(dx, dy) for dx in (-1, 0, 1)] for dy in (-1, 0, 1)], np.uint8)


@inlined
def natural_moves(dx: int, dy: int) -> int:
    """The moves by which a shortest path goes on over open ground, from a cell that it entered by (dx, dy).

    Any other neighbour is reached as cheaply without this cell. From the start, (0, 0), they are all eight.
    """
    return _NATURAL[at(dy + 1), at(dx + 1)]


_NATURAL_AFTER = _NATURAL[DY + 1, DX + 1]


@inlined
def natural_moves_after(move: int) -> int:
    return _NATURAL_AFTER[at(move)]
