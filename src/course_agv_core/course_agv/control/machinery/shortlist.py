"""Which of DWA's samples a cycle tries.

Costs change little from one cycle to the next. So the samples are dealt into groups, each spread over all velocities,
and a cycle tries one group together with the best of the last cycle.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import at, compiled, inlined

_KEPT = 24  # of the best samples


class Shortlist:
    """`samples` is (2, steps, K). With a `count`, only so many of the first are used."""

    def __init__(self, samples: np.ndarray, groups: int) -> None:
        self._samples = np.ascontiguousarray(samples.transpose(2, 0, 1))  # each in one piece of memory
        self._groups, self._turn = groups, 0
        self._tried, self._costs = np.empty(0, np.int64), np.empty(0, np.float32)  # numbers of samples
        self._count: int | None = None
        self.was_complete = False

    def next(self, count: int | None) -> np.ndarray:
        """All of them at first, and whenever the count changes."""
        self._turn = (self._turn + 1) % self._groups
        return self._take(count, self._groups if len(self._costs) and count == self._count else 1)

    def all(self, count: int | None) -> np.ndarray:
        return self._take(count, 1)

    def note_costs(self, costs: np.ndarray) -> None:
        """Of the samples that were last given."""
        self._costs = costs

    def _take(self, count: int | None, groups: int) -> np.ndarray:
        samples, turn = self._samples[:count], self._turn % groups
        self._tried, chosen = _chosen(samples, turn, groups, self._tried, self._costs)
        self._count, self.was_complete = count, groups == 1
        return chosen


@compiled
def _chosen(
    samples: np.ndarray, turn: int, groups: int, tried: np.ndarray, costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of one group's samples and of the best that were tried, and those samples."""
    numbers, size = np.empty(len(samples), np.int64), 0
    for number in range(turn, len(samples), groups):
        numbers[size], size = number, size + 1
    for place in _places_of_the_least(costs):
        if tried[place] % groups != turn:
            numbers[size], size = tried[place], size + 1
    chosen = np.empty((2, samples.shape[2], size), np.float32)
    for k in range(size):
        for step in range(samples.shape[2]):
            chosen[0, step, k], chosen[1, step, k] = samples[at(numbers[k]), 0, step], samples[at(numbers[k]), 1, step]
    return numbers[:size], chosen


@inlined
def _places_of_the_least(costs: np.ndarray) -> np.ndarray:
    """By insertion, from the end, where the last cycle's best are."""
    places, size = np.empty(_KEPT + 1, np.int64), 0
    for place in range(len(costs) - 1, -1, -1):
        slot = size
        while slot > 0 and costs[places[slot - 1]] > costs[place]:
            places[slot], slot = places[slot - 1], slot - 1
        places[slot], size = place, min(size + 1, _KEPT)
    return places[:size]
