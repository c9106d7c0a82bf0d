"""A growing tree of points, with a k-d tree over them for finding neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined


class Tree(NamedTuple):
    """Node 0 is the root of both trees, so 0 as a k-d child means "none"."""

    points: np.ndarray  # (capacity, 2) cell coordinates
    parents: np.ndarray  # (capacity,) the node before it on the way from the root
    halves: np.ndarray  # (capacity, 2) the k-d children: below and above it on its axis
    boxes: np.ndarray  # (capacity, 4) xmin, ymin, xmax, ymax of its k-d subtree
    stack: np.ndarray  # (capacity,) room for a query

    @classmethod
    def empty(cls, capacity: int) -> Tree:
        parents, halves, stack = (np.zeros(shape, np.int64) for shape in (capacity, (capacity, 2), capacity))
        return cls(np.zeros((capacity, 2)), parents, halves, np.zeros((capacity, 4)), stack)


@compiled
def add(tree: Tree, node: int, x: float, y: float, parent: int) -> None:
    """`node` is the number of nodes so far."""
    points, parents, halves, boxes, _ = tree
    points[node, 0], points[node, 1], parents[node] = x, y, parent
    boxes[node, 0], boxes[node, 1], boxes[node, 2], boxes[node, 3] = x, y, x, y
    here, axis = 0, 0
    while here != node:
        boxes[here, 0], boxes[here, 1] = min(boxes[here, 0], x), min(boxes[here, 1], y)
        boxes[here, 2], boxes[here, 3] = max(boxes[here, 2], x), max(boxes[here, 3], y)
        side = int(points[node, axis] > points[here, axis])
        if halves[here, side] == 0:
            halves[here, side] = node
        here, axis = halves[here, side], 1 - axis


@inlined
def _to_box(boxes: np.ndarray, node: int, x: float, y: float) -> float:
    """Squared distance to a subtree's box, which nothing in the subtree can beat."""
    return max(boxes[node, 0] - x, x - boxes[node, 2], 0.0) ** 2 + max(boxes[node, 1] - y, y - boxes[node, 3], 0.0) ** 2


@compiled
def nearest(tree: Tree, x: float, y: float) -> int:
    points, _, halves, boxes, stack = tree
    stack[0], depth, best, least = 0, 1, 0, np.inf
    while depth:
        depth -= 1
        node = stack[depth]
        if _to_box(boxes, node, x, y) >= least:
            continue
        squared = (points[node, 0] - x) ** 2 + (points[node, 1] - y) ** 2
        if squared < least:
            best, least = node, squared
        far, near = halves[node, 0], halves[node, 1]
        if _to_box(boxes, far, x, y) < _to_box(boxes, near, x, y):
            far, near = near, far
        for half in (far, near):  # the nearer one goes on top
            if half:
                stack[depth], depth = half, depth + 1
    return best


@compiled
def within(tree: Tree, x: float, y: float, radius: float, found: np.ndarray) -> int:
    """Write the nodes within `radius` to `found`, and return their number."""
    points, _, halves, boxes, stack = tree
    stack[0], depth, count = 0, 1, 0
    while depth:
        depth -= 1
        node = stack[depth]
        if (points[node, 0] - x) ** 2 + (points[node, 1] - y) ** 2 <= radius**2:
            found[count], count = node, count + 1
        for half in (halves[node, 0], halves[node, 1]):
            if half and _to_box(boxes, half, x, y) <= radius**2:
                stack[depth], depth = half, depth + 1
    return count
