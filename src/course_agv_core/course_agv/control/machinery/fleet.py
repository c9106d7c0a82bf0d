"""Many simulated robots, laid out so that one vector instruction moves 8 or 16 of them.

Each quantity is a float32 array of its own, with an entry for each robot. The compiler uses vector instructions only
in short loops over few such arrays, which is why a step is made of three loops and not of one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.compiled import inlined, single


class Fleet(NamedTuple):
    """Each is (K,). The heading is kept as its cosine and sine, which saves working them out."""

    x: np.ndarray
    y: np.ndarray
    cos: np.ndarray
    sin: np.ndarray
    v: np.ndarray
    w: np.ndarray
    left: np.ndarray  # metres that it may still drive
    forward: np.ndarray  # metres in this step
    half_turn: np.ndarray  # radians in half of it


@inlined
def fleet_at_origin(count: int, v: float, w: float, left: float) -> Fleet:
    def filled(value: float) -> np.ndarray:
        return np.full(count, value, np.float32)

    return Fleet(filled(0), filled(0), filled(1), filled(0), filled(v), filled(w), filled(left), filled(0), filled(0))


@inlined
def note_down(fleet: Fleet, step: int, poses: np.ndarray, v: np.ndarray, w: np.ndarray) -> None:
    """As `Rollouts` has them. A plain loop copies faster than numba's slices do."""
    for row, values in (
        (poses[0, step], fleet.x),
        (poses[1, step], fleet.y),
        (poses[2, step], fleet.cos),
        (poses[3, step], fleet.sin),
        (v[step], fleet.v),
        (w[step], fleet.w),
    ):
        for k in range(len(values)):
            row[k] = values[k]


@inlined
def turned(cos: float, sin: float, angle: float) -> tuple[float, float]:
    """A heading after a small turn. Short Taylor series do for it, and `math.cos` would end the vector instructions."""
    squared, one = angle * angle, single(1)
    c = one - squared * (single(1 / 2) - squared / single(24))
    s = angle * (one - squared * (single(1 / 6) - squared / single(120)))
    return cos * c - sin * s, sin * c + cos * s
