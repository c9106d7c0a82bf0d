"""Informed RRT*: each new node takes the cheapest parent nearby, and offers itself to its neighbours.

Once a path is known, samples come only from the ellipse in which a cheaper one could lie.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.maps.terrain import segment_price
from course_agv.planning.rrt import Problem, Rrt, free_sample, price_to_goal, towards
from course_agv.planning.tree import Tree, add, nearest, within

_LONGEST_EDGE = 3.0  # steps


class RrtStar(Rrt):
    def grow(self, problem: Problem, tree: Tree, rng: np.random.Generator) -> tuple[int, int, int]:
        return _grow(problem, tree, self.options.refine_samples, rng)


@compiled
def _grow(problem: Problem, tree: Tree, refine: int, rng: np.random.Generator) -> tuple[int, int, int]:
    terrain, points, reach = problem.terrain, tree.points, _LONGEST_EDGE * problem.step
    edges = np.zeros(len(points))  # the price from each node's parent to it
    near, totals = np.empty(len(points), np.int64), np.empty(len(points))
    last, last_leg, least = 0, price_to_goal(problem, points[0, 0], points[0, 1], reach), np.inf
    nodes, drawn, budget, area = 1, 0, problem.samples, float(len(problem.free))
    while drawn < budget:
        if last_leg < np.inf:
            budget = min(budget, drawn + refine) if least == np.inf else budget
            least = _total(tree, edges, last) + last_leg
        drawn += 1
        sample_x, sample_y, area = _informed_sample(problem, points[0, 0], points[0, 1], least, rng)
        parent = nearest(tree, sample_x, sample_y)
        dx, dy = towards(points[parent, 0], points[parent, 1], sample_x, sample_y, reach)
        x, y = points[parent, 0] + dx, points[parent, 1] + dy
        edge = segment_price(terrain, points[parent, 0], points[parent, 1], x, y)
        if edge == np.inf:
            continue

        # The radius shrinks as the tree fills in, so that a node has about 2·ln(n) neighbours or more.
        count = within(tree, x, y, min(math.sqrt(area * math.log(nodes + 1) / nodes), reach), near)
        total = _total(tree, edges, parent) + edge
        for i in range(count):
            other, totals[i] = near[i], _total(tree, edges, near[i])
            if totals[i] + math.hypot(points[other, 0] - x, points[other, 1] - y) < total:
                price = segment_price(terrain, points[other, 0], points[other, 1], x, y)
                if totals[i] + price < total:
                    parent, edge, total = other, price, totals[i] + price
        add(tree, nodes, x, y, parent)
        edges[nodes] = edge

        for i in range(count):
            other = near[i]
            if total + math.hypot(points[other, 0] - x, points[other, 1] - y) < totals[i] - 1e-6:
                price = segment_price(terrain, x, y, points[other, 0], points[other, 1])
                if total + price < _total(tree, edges, other):
                    tree.parents[other], edges[other] = nodes, price
        leg = price_to_goal(problem, x, y, reach)
        if total + leg < _total(tree, edges, last) + last_leg:
            last, last_leg = nodes, leg
        nodes += 1
    return (last if last_leg < np.inf else -1), nodes, drawn


@compiled
def _total(tree: Tree, edges: np.ndarray, node: int) -> float:
    """Summed on demand, so that rewiring a node need not visit all that hangs from it."""
    total, parents = 0.0, tree.parents
    while node:
        total, node = total + edges[node], parents[node]
    return total


@compiled
def _informed_sample(
    problem: Problem, x: float, y: float, least: float, rng: np.random.Generator
) -> tuple[float, float, float]:
    """A point through which a path from (x, y) could cost less than `least`, and the area of all such."""
    dx, dy = problem.goal_x - x, problem.goal_y - y
    straight = math.hypot(dx, dy) + 1e-9
    major, minor = least / 2, math.sqrt(max(least**2 - straight**2, 0.0)) / 2
    if not math.pi * major * minor < len(problem.free):
        for _ in range(50):
            sample_x, sample_y = free_sample(problem, rng)
            if math.hypot(sample_x - x, sample_y - y) + math.hypot(sample_x - x - dx, sample_y - y - dy) < least:
                break
        return sample_x, sample_y, float(len(problem.free))
    radius, angle = math.sqrt(rng.random()), math.tau * rng.random()
    along, across = major * radius * math.cos(angle) / straight + 0.5, minor * radius * math.sin(angle) / straight
    return x + along * dx - across * dy, y + along * dy + across * dx, math.pi * major * minor
