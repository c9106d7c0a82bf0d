"""`--optimal`: whether a planner's paths have the lowest cost.

A move to one of a cell's eight neighbours costs its length times the traversal cost of the cell that it enters.
"""

from __future__ import annotations

import math
from typing import Iterator, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from course_agv.checks.finding import Finding, hint_for_error
from course_agv.checks.searching import Query, cells_of
from course_agv.errors import NavigationFailure
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.rooms import room
from course_agv.settings import Settings

_TOLERANCE, _EXACT = 1.01, 1.0005  # times the lowest cost
_RANDOM_MAPS, _BLOCKS = 4, 9


class _Model(NamedTuple):
    """Of the costs."""

    diagonal: float = math.sqrt(2)  # the length of such a move
    is_weighted: bool = True
    hint: str = ""


_RIGHT = _Model()
_MISTAKES = (
    _Model(math.inf, hint="The path has no diagonal moves. Use all eight neighbours of a cell."),
    _Model(1.0, hint="A diagonal move is counted as 1. Its length is √2."),
    _Model(is_weighted=False, hint="The path is short, but ignores the cells' costs. Use costmap.traversal_costs()."),
    _Model(1.0, False, "The path has the fewest moves, as in breadth-first search. Each move needs its own cost."),
)
_TOO_GREEDY = (
    "The search is too greedy. Expand the cell with the lowest f = g + h, and not the lowest h. The heuristic h must "
    "never overestimate: it must have no factor above 1, and must not be the Manhattan distance."
)
_NO_GRID_SEARCH = (
    "The path is longer than necessary, or too near to obstacles. RRT and similar planners are not optimal."
)


def has_the_lowest_cost(settings: Settings, seed: int) -> Finding | None:
    answers = []
    for query in _queries(settings):
        try:
            answers.append((query, query.search(seed)))
        except NavigationFailure as failure:
            return query.finding(str(failure), hint_for_error(str(failure)))
    ratios = [_ratio(query, points) for query, points in answers]
    if max(ratios) <= _TOLERANCE:
        return None
    query, points = answers[int(np.argmax(ratios))]
    excess = f"costs {max(ratios) - 1:.1%} more than the lowest cost" if max(ratios) < math.inf else "is not clear"
    return query.finding(f"the path {excess}", _hint(answers), points, _best(query, _RIGHT)[1])


def _queries(settings: Settings) -> Iterator[Query]:
    """They are the same for every seed, so that every student gets the same maps."""
    bait = room(walls=[(3.5, 0.6, 3.6, 3.1), (2, 0.6, 3.5, 0.7), (2, 3, 3.5, 3.1)])
    yield Query(Costmap(bait, settings), Pose(0.6, 1.5), Goal(5, 1.8))
    rng, count = np.random.default_rng(0), 0
    while count < _RANDOM_MAPS:
        corners, sizes = rng.uniform((1.2, 0), (4.3, 3.6), (_BLOCKS, 2)), rng.uniform(0.1, 0.6, (_BLOCKS, 2))
        costmap = Costmap(room(walls=np.hstack((corners, corners + sizes)).tolist()), settings)
        query = Query(costmap, Pose(0.6, 0.6 + 2.8 * (count % 2)), Goal(5.4, 3.4 - 2.8 * (count % 2)))
        if _best(query, _RIGHT)[0] < math.inf:
            count += 1
            yield query


def _ratio(query: Query, points: np.ndarray) -> float:
    """A path from cell to cell is judged by its moves. Any other is judged as a line, and may cost less still."""
    lowest, best = _best(query, _RIGHT)
    as_line = query.costmap.cost_of(query.whole(points)) / query.costmap.cost_of(best)
    return min(as_line, _cost(query, points, _RIGHT) / lowest)


def _hint(answers: list[tuple[Query, np.ndarray]]) -> str:
    for model in _MISTAKES:
        if all(_cost(query, points, model) <= _EXACT * _best(query, model)[0] < math.inf for query, points in answers):
            return model.hint
    return _TOO_GREEDY if all(_cost(*each, _RIGHT) < math.inf for each in answers) else _NO_GRID_SEARCH


def _cell_costs(query: Query, model: _Model) -> np.ndarray:
    costs = query.costmap.traversal_costs()
    return costs if model.is_weighted else np.where(costs < math.inf, 1.0, math.inf)


def _cost(query: Query, points: np.ndarray, model: _Model) -> float:
    """inf for a path that does not go from cell to cell."""
    if (cells := cells_of(query.costmap, query.whole(points))) is None:
        return math.inf
    lengths = np.array((0.0, 1.0, model.diagonal))[np.abs(np.diff(cells, axis=0)).sum(axis=1)]
    return float(lengths[lengths > 0] @ _cell_costs(query, model)[tuple(cells[1:][lengths > 0].T)])


def _best(query: Query, model: _Model) -> tuple[float, np.ndarray]:
    """The lowest cost, and the points of such a path; by scipy, which shares no code with our planners."""
    costs, width = _cell_costs(query, model).ravel(), query.costmap.frame.width
    free, graph = np.flatnonzero(costs < math.inf), sparse.csr_matrix((len(costs), len(costs)))
    for up, right in ((0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)):
        targets = free + up * width + right
        weights = costs[targets] * (model.diagonal if up and right else 1.0)
        is_open = weights + costs[free + up * width] + costs[free + right] < math.inf
        graph += sparse.csr_matrix((weights[is_open], (free[is_open], targets[is_open])), graph.shape)
    lowest, parents = dijkstra(graph, indices=query.costmap.index_of(query.start), return_predecessors=True)
    cells = [query.costmap.index_of(query.goal)]
    while parents[cells[-1]] >= 0:
        cells.append(int(parents[cells[-1]]))
    return float(lowest[cells[0]]), query.costmap.centres_of(np.array(cells[::-1]))
