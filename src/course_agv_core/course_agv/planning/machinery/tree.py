"""The RRTs' tree, with a k-d tree over its nodes.

Each sample needs its nearest node. Looking at them all would make the time grow with the square of their number.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from course_agv.compiled import compiled, in_place, inlined, variables

ROOT = 0  # of both trees, so that as a k-d child it means "none"


class Point(NamedTuple):
    """In cells."""

    x: float
    y: float


class Tree(NamedTuple):
    """Each array has a row for each node."""

    points: np.ndarray  # x and y
    parents: np.ndarray  # the node before it on the way from the root
    edge_costs: np.ndarray  # from that parent
    halves: np.ndarray  # its k-d children: below and above it on its axis
    boxes: np.ndarray  # xmin, ymin, xmax, ymax of its k-d subtree
    stack: np.ndarray  # room for a query
    found: np.ndarray  # and for its answer
    state: Any  # the `size` of the tree


def new_tree(root: Point, capacity: int) -> Tree:
    """A row holds rubbish until `add` fills it. Clearing them all would take longer than most searches do."""
    parents, stack, found = np.empty((3, capacity), np.int64)
    points, halves, boxes = np.empty((capacity, 2)), np.empty((capacity, 2), np.int64), np.empty((capacity, 4))
    tree = Tree(points, parents, np.empty(capacity), halves, boxes, stack, found, variables(size=0))
    add(tree, root, ROOT, 0.0)
    return tree


@inlined
def point_of(tree: Tree, node: int) -> Point:
    return Point(tree.points[node, 0], tree.points[node, 1])


@inlined
def set_parent(tree: Tree, node: int, parent: int, edge_cost: float) -> None:
    tree.parents[node], tree.edge_costs[node] = parent, edge_cost


@in_place
def cost_from_root(tree: Tree, node: int) -> float:
    """Summed on demand, so that rewiring a node need not visit all that hangs from it."""
    total = 0.0
    while node != ROOT:
        total, node = total + tree.edge_costs[node], tree.parents[node]
    return total


@in_place
def add(tree: Tree, point: Point, parent: int, edge_cost: float) -> int:
    """Returns the new node."""
    node, points, halves, boxes, (x, y) = tree.state[0].size, tree.points, tree.halves, tree.boxes, point
    tree.state[0].size += 1
    set_parent(tree, node, parent, edge_cost)
    points[node, 0], points[node, 1] = x, y
    halves[node, 0] = halves[node, 1] = ROOT
    boxes[node, 0], boxes[node, 1], boxes[node, 2], boxes[node, 3] = x, y, x, y
    here, axis = ROOT, 0
    while here != node:
        boxes[here, 0], boxes[here, 1] = min(boxes[here, 0], x), min(boxes[here, 1], y)
        boxes[here, 2], boxes[here, 3] = max(boxes[here, 2], x), max(boxes[here, 3], y)
        side = int(points[node, axis] > points[here, axis])
        if halves[here, side] == ROOT:
            halves[here, side] = node
        here, axis = halves[here, side], 1 - axis
    return node


def way_to(tree: Tree, node: int) -> np.ndarray:
    """The points (N, 2) from the root."""
    return tree.points[_ancestors(tree.parents, node)[::-1]]


@compiled
def _ancestors(parents: np.ndarray, node: int) -> np.ndarray:
    nodes = [node]
    while nodes[-1] != ROOT:
        nodes.append(parents[nodes[-1]])
    return np.array(nodes)


@inlined
def _to_box(boxes: np.ndarray, node: int, x: float, y: float) -> float:
    """Squared distance to a subtree's box, which nothing in the subtree can beat."""
    return max(boxes[node, 0] - x, x - boxes[node, 2], 0.0) ** 2 + max(boxes[node, 1] - y, y - boxes[node, 3], 0.0) ** 2


@in_place
def nearest(tree: Tree, point: Point) -> int:
    points, halves, boxes, stack, (x, y) = tree.points, tree.halves, tree.boxes, tree.stack, point
    stack[0], depth, best, least = ROOT, 1, ROOT, np.inf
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
            if half != ROOT:
                stack[depth], depth = half, depth + 1
    return best


@inlined
def within(tree: Tree, point: Point, radius: float) -> np.ndarray:
    """The nodes so near to a point. The answer lasts until the next call."""
    points, halves, boxes, stack, (x, y) = tree.points, tree.halves, tree.boxes, tree.stack, point
    stack[0], depth, count = ROOT, 1, 0
    while depth:
        depth -= 1
        node = stack[depth]
        if (points[node, 0] - x) ** 2 + (points[node, 1] - y) ** 2 <= radius**2:
            tree.found[count], count = node, count + 1
        for half in (halves[node, 0], halves[node, 1]):
            if half != ROOT and _to_box(boxes, half, x, y) <= radius**2:
                stack[depth], depth = half, depth + 1
    return tree.found[:count]
