"""A* and Dijkstra's algorithm on the costmap's cells."""

from __future__ import annotations

import logging
import math

import numpy as np

from course_agv.compiled import at, compiled, inlined, lowest_bit
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.buckets import BUCKET_BITS, DIAGONAL, STRAIGHT, drain, is_empty, pop, push
from course_agv.planning.interface import Route, Work
from course_agv.planning.scratch import QUEUE_FULL, Scratch
from course_agv.settings import Settings

log = logging.getLogger(__name__)

# The four straight moves, then the four diagonal ones. Diagonal 4 + i lies between moves i and i + 1.
_DX, _DY = np.array((1, 0, -1, 0, 1, -1, -1, 1)), np.array((0, 1, 0, -1, 1, 1, -1, -1))
# On open, even ground a cheapest path goes straight on, or turns from a diagonal into one of its two halves.
# Any other neighbour is reached as cheaply without this cell. The bits are the moves that may follow each move.
_ONWARD = np.array((0x01, 0x02, 0x04, 0x08, 0x13, 0x26, 0x4C, 0x89))
_EXPANDED = 8  # a flag beside the move in `came`
_FORBIDDEN = 2**62
# What the shorter of the two distances to the goal adds to the longer. Euclid's takes a root instead.
_SHORT_SIDE = {"manhattan": STRAIGHT, "diagonal": DIAGONAL - STRAIGHT, "euclidean": -1}
_ONE = 1024  # weights, as whole numbers


class AStar:
    """Expands the cell with the least g_weight · g + h_weight · h."""

    def __init__(self, settings: Settings) -> None:
        options = settings.planner
        g_weight, h_weight = self._weights(settings)
        overestimates = h_weight > 0 and options.heuristic == "manhattan" and options.neighbours == 8
        optimal = h_weight <= g_weight and not overestimates
        if not optimal:
            cause = "the Manhattan heuristic on 8 neighbours" if overestimates else "h_weight above g_weight"
            log.warning("%s gives up optimality: paths come sooner, but may cost more", cause)
        scale = _ONE / max(g_weight, h_weight, 1e-9)
        self._order = (round(g_weight * scale), round(h_weight * scale), _SHORT_SIDE[options.heuristic])
        self._moves, self._reopen = (1 << options.neighbours) - 1, optimal
        self._costmap: Costmap | None = None

    def _weights(self, settings: Settings) -> tuple[float, float]:
        return settings.planner.g_weight, settings.planner.h_weight

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        if costmap is not self._costmap:
            self._prepare(costmap)
        scratch, cost, width = self._scratch, costmap.cost.ravel(), costmap.frame.width
        first, last = costmap.index_of(start), costmap.index_of(goal)
        query = (first, last, width, scratch.zero, self._moves, self._reopen)
        expanded = scratch.run(
            lambda: _search(
                cost, self._steps, query, self._order, scratch.best, scratch.came, scratch.heads, scratch.pool
            ),
            last,
        )
        points = costmap.centres_of(_trace(scratch.came, width, first, last))
        return Route(points, expanded, lambda: Work(field=scratch.costs().reshape(-1, width)))

    def _prepare(self, costmap: Costmap) -> None:
        price = costmap.terrain.price
        allowed = np.isfinite(price)
        self._steps = np.full((2, len(price)), _FORBIDDEN, np.int64)
        self._steps[:, allowed] = np.rint(np.outer((STRAIGHT, DIAGONAL), price[allowed]))
        self._scratch = Scratch(costmap.cost.size, np.uint8, wide=costmap.terrain.dearest > 20)
        self._costmap = costmap


class Dijkstra(AStar):
    """A* with no heuristic: the cells spread evenly around the start."""

    def _weights(self, settings: Settings) -> tuple[float, float]:
        return 1.0, 0.0


@inlined
def _key(g: int, dx: int, dy: int, order: tuple[int, int, int]) -> int:
    """The queue's key for a cell at cost g, whose distances to the goal are dx and dy."""
    g_weight, h_weight, short_side = order
    if short_side < 0:
        h = int(STRAIGHT * math.sqrt(dx * dx + dy * dy))
    else:
        h = STRAIGHT * max(abs(dx), abs(dy)) + short_side * min(abs(dx), abs(dy))
    return (g_weight * g + h_weight * h) >> 10


@inlined
def _is_open(cost: np.ndarray, cell: int, width: int) -> bool:
    """Whether the cell and its eight neighbours all have cost 0."""
    total = 0
    for row in (cell - width, cell, cell + width):
        total |= cost[at(row - 1)] | cost[at(row)] | cost[at(row + 1)]
    return total == 0


@inlined
def _improving_moves(cost: np.ndarray, steps: np.ndarray, best: np.ndarray, cell: int, width: int, value: int) -> int:
    """A bit for each move that is the cheapest way yet to its cell. No branches: they would be guessed wrong."""
    open_moves = better = 0
    for move in range(8):
        near = at(cell + _DX[move] + _DY[move] * width)
        step = steps[move // 4, cost[near]]
        open_moves |= (step != _FORBIDDEN) << move
        better |= (value + step < best[near]) << move
    sides = open_moves & 15
    return better & (15 | (sides & (sides >> 1 | sides << 3)) << 4)  # a diagonal cuts no corner


@compiled
def _search(
    cost: np.ndarray,
    steps: np.ndarray,
    query: tuple[int, int, int, int, int, bool],
    order: tuple[int, int, int],
    best: np.ndarray,
    came: np.ndarray,
    heads: np.ndarray,
    pool: np.ndarray,
) -> tuple[int, int, int]:
    start, goal, width, zero, moves, reopen = query
    goal_y, goal_x = divmod(goal, width)
    bucket = _key(0, start % width - goal_x, start // width - goal_y, order) >> BUCKET_BITS
    best[start], came[start] = zero, 0
    push(heads, pool, bucket, start, zero)
    waiting, expanded, low, high = 1, 0, start, start
    goal_key = 0 if start == goal else _FORBIDDEN

    while waiting and bucket <= goal_key >> BUCKET_BITS:
        if is_empty(heads, bucket):
            bucket += 1
            continue
        cell, value = pop(heads, pool, bucket)
        waiting -= 1
        if value != best[at(cell)]:
            continue  # improved since it was queued
        y = int((cell + 0.5) / width)
        dx, dy = cell - y * width - goal_x, y - goal_y
        if goal_key != _FORBIDDEN and _key(value - zero, dx, dy, order) >= goal_key:
            continue  # cannot beat the way already found
        if waiting + 10 > len(pool):
            return QUEUE_FULL, low - width - 1, high + width + 1
        came[at(cell)] |= _EXPANDED
        expanded, low, high = expanded + 1, min(low, cell), max(high, cell)

        if reopen and moves == 0xFF and cell != start and _is_open(cost, cell, width):
            better = _ONWARD[came[at(cell)] & (_EXPANDED - 1)]
        else:
            better = _improving_moves(cost, steps, best, cell, width, value) & moves
        while better:
            move = at(lowest_bit(better))
            better &= better - 1
            near = cell + _DX[move] + _DY[move] * width
            new = value + steps[move >> at(2), cost[at(near)]]
            # A greedy search that reopened cells would do its work over and over.
            if new >= best[at(near)] or (not reopen and best[at(near)] != 0 and came[at(near)] & _EXPANDED):
                continue
            best[at(near)], came[at(near)] = new, move
            key = _key(new - zero, dx + _DX[move], dy + _DY[move], order)
            if near == goal:
                goal_key = key
            push(heads, pool, key >> BUCKET_BITS, near, new)
            waiting, bucket = waiting + 1, min(bucket, key >> BUCKET_BITS)
    drain(heads, pool, bucket, waiting)
    return expanded, low - width - 1, high + width + 1


@compiled
def _trace(came: np.ndarray, width: int, start: int, goal: int) -> np.ndarray:
    cells = [goal]
    while cells[-1] != start:
        move = came[cells[-1]] & (_EXPANDED - 1)
        cells.append(cells[-1] - _DX[move] - _DY[move] * width)
    return np.array(cells[::-1])
