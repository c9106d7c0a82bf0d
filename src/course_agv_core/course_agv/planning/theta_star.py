"""Theta*: A* in which a cell's parent may be any cell in sight, so that paths run at any angle.

This is the lazy form. It assumes the line of sight when it queues a cell, and checks once, on expanding it. A line
that has met no cost so far, and whose ends are further from obstacles than its middle is from them, needs no check.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, inlined, lowest_bit
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.terrain import Terrain, segment_price
from course_agv.planning.buckets import drain, is_empty, new_queue, pop, push
from course_agv.planning.interface import Route, Work
from course_agv.planning.refine import skip_points
from course_agv.planning.scratch import NO_WAY, QUEUE_FULL, follow_parents
from course_agv.settings import Settings

_LONGEST_SIGHT = 20.0  # cells; it bounds the price of one check
_BUCKETS_A_CELL = 2
_SAME_COST = 0.01  # cells
_DX, _DY = np.array((1, 0, -1, 0, 1, -1, -1, 1)), np.array((0, 1, 0, -1, 1, 1, -1, -1))
_STEP = np.hypot(_DX, _DY)


class Tree(NamedTuple):
    """By cell. A parent of 0 means "not reached": cell 0 is in the border."""

    best: np.ndarray  # the least known cost from the start, in cells
    parents: np.ndarray
    done: np.ndarray


class ThetaStar:
    def __init__(self, settings: Settings) -> None:
        self._queue, self._tree, self._touched = new_queue(1 << 14), _empty_tree(0), slice(0, 0)

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        first, last = costmap.index_of(start), costmap.index_of(goal)
        for trusting in (True, False):
            expanded = self._grow(costmap.terrain, first, last, trusting)
            points = costmap.centres_of(follow_parents(self._tree.parents, first, last))
            if costmap.price_of(points) < math.inf:  # a lone forbidden cell, as a graded map may have, can be missed
                break
        # What the limit on a line's length has cut into pieces is joined again.
        points = costmap.frame.to_world(skip_points(costmap.terrain, costmap.frame.to_cells(points)))
        best, _, done = self._tree
        return Route(points, expanded, lambda: Work(field=np.where(done, best, np.nan).reshape(costmap.cost.shape)))

    def _grow(self, terrain: Terrain, start: int, goal: int, trusting: bool) -> int:
        if len(self._tree.done) != terrain.cost.size:
            self._tree = _empty_tree(terrain.cost.size)
        while True:
            self._tree.parents[self._touched], self._tree.done[self._touched] = 0, False
            expanded, low, high = _search(terrain, self._tree, start, goal, trusting, *self._queue)
            self._touched = slice(max(low, 0), high + 1)
            if expanded != QUEUE_FULL:
                break
            self._queue = new_queue(4 * len(self._queue[1]))
        if not self._tree.done[goal]:
            raise NoPath(NO_WAY)
        return expanded


def _empty_tree(cells: int) -> Tree:
    return Tree(np.zeros(cells, np.float32), np.zeros(cells, np.int32), np.zeros(cells, bool))


@compiled
def _search(
    terrain: Terrain, tree: Tree, start: int, goal: int, trusting: bool, heads: np.ndarray, pool: np.ndarray
) -> tuple[int, int, int]:
    """The number of cells expanded, and their range."""
    cost, price, width = terrain.cost.ravel(), terrain.price, terrain.cost.shape[1]
    (best, parents, done), clearance = tree, terrain.clearance.ravel()
    goal_x, goal_y = _place(goal, width)
    bucket = int(_BUCKETS_A_CELL * _length(start % width - goal_x, start // width - goal_y))
    best[start], parents[start], waiting, expanded, low, high = 0.0, start, 1, 0, start, start
    push(heads, pool, bucket, start, 0)
    while waiting and not done[at(goal)]:
        if is_empty(heads, bucket):
            bucket += 1
            continue
        cell, waiting = pop(heads, pool, bucket)[0], waiting - 1
        if done[at(cell)]:
            continue
        if waiting + 10 > len(pool):
            return QUEUE_FULL, low - width - 1, high + width + 1
        done[at(cell)], expanded, low, high = True, expanded + 1, min(low, cell), max(high, cell)
        (x, y), (backward, onward) = _place(cell, width), _moves(cost, price, done, cell, width)

        # Check the assumed line. A step from an expanded neighbour may be cheaper, or the only way.
        parent = parents[at(cell)]
        parent_x, parent_y = _place(parent, width)
        least, length = best[at(cell)], _length(x - parent_x, y - parent_y)
        room = (min(clearance[at(cell)], clearance[at(parent)]) - terrain.radius) / terrain.resolution
        on_open_ground = least < best[at(parent)] + length + _SAME_COST and length < 2 * room
        if not (trusting and on_open_ground):
            least = best[at(parent)] + segment_price(terrain, parent_x + 0.5, parent_y + 0.5, x + 0.5, y + 0.5)
        while backward:
            move, backward = at(lowest_bit(backward)), backward & (backward - 1)
            near = cell + _DY[move] * width + _DX[move]
            stepped = best[at(near)] + _STEP[move] * (price[cost[at(cell)]] + price[cost[at(near)]]) / 2
            if stepped < least - _SAME_COST:
                least, parent, parent_x, parent_y = stepped, near, x + _DX[move], y + _DY[move]
        best[at(cell)], parents[at(cell)] = least, parent

        # Offer that parent to the neighbours, as if the line to each cost the same, plus what it is longer by.
        behind = _length(x - parent_x, y - parent_y)
        if behind > _LONGEST_SIGHT:
            parent, parent_x, parent_y, behind = cell, x, y, 0.0
        while onward:
            move, onward = at(lowest_bit(onward)), onward & (onward - 1)
            near, near_x, near_y = cell + _DY[move] * width + _DX[move], x + _DX[move], y + _DY[move]
            longer = _length(near_x - parent_x, near_y - parent_y) - behind
            new = least + max(longer * price[cost[at(near)]], longer)
            if parents[at(near)] == 0 or new < best[at(near)] - _SAME_COST:
                best[at(near)], parents[at(near)] = new, parent
                estimate = new + _length(near_x - goal_x, near_y - goal_y)
                push(heads, pool, max(int(_BUCKETS_A_CELL * estimate), bucket), near, 0)
                waiting += 1
    drain(heads, pool, bucket, waiting)
    return expanded, low - width - 1, high + width + 1


@inlined
def _moves(cost: np.ndarray, price: np.ndarray, done: np.ndarray, cell: int, width: int) -> tuple[int, int]:
    """A bit for each step that is passable and cuts no corner: of those to expanded cells, and of the others."""
    passable = expanded = 0
    for move in range(8):
        near = at(cell + _DY[move] * width + _DX[move])
        passable |= (price[cost[near]] < np.inf) << move
        expanded |= done[near] << move
    sides = passable & 15
    passable &= 15 | (sides & (sides >> 1 | sides << 3)) << 4
    return passable & expanded, passable & ~expanded


@inlined
def _place(cell: int, width: int) -> tuple[int, int]:
    """Its column and row. Dividing floats is quicker than dividing whole numbers."""
    row = int((cell + 0.5) / width)
    return cell - row * width, row


@inlined
def _length(dx: int, dy: int) -> float:
    return math.sqrt(dx * dx + dy * dy)
