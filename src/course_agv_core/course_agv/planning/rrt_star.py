"""Informed RRT*: an RRT that goes on after its first path, and makes it cheaper.

Each new node takes the cheapest parent nearby, and then offers itself as a parent to its neighbours. Once a path is
known, samples come only from the ellipse in which a cheaper one could lie. Read rrt.py first.
"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import in_place, inlined
from course_agv.planning.machinery.tree import (
    ROOT,
    Point,
    Tree,
    add,
    cost_from_root,
    nearest,
    point_of,
    set_parent,
    within,
)
from course_agv.planning.rrt import NO_NODE, Problem, Rrt, cost_to_goal, distance, edge_cost, free_sample, steer

_LONGEST_EDGE = 3.0  # times rrt.step
_TRIES = 50  # at a free sample inside the ellipse
_SAME_COST = 1e-6  # cells


@in_place
def grow(tree: Tree, problem: Problem, refine_samples: int, rng: np.random.Generator) -> tuple[int, int]:
    """Returns the node that leads to the goal most cheaply, or NO_NODE, and the number of samples drawn."""
    start, reach = point_of(tree, ROOT), _LONGEST_EDGE * problem.step
    last, last_edge = ROOT, cost_to_goal(problem, start, reach)  # of the best path; inf until there is one
    drawn, budget = 0, problem.samples
    while drawn < budget:
        if last_edge < np.inf:
            budget = min(budget, drawn + refine_samples)
        drawn += 1
        sample, area = informed_sample(problem, start, cost_from_root(tree, last) + last_edge, rng)
        parent = nearest(tree, sample)
        new = steer(point_of(tree, parent), sample, reach)
        edge = edge_cost(problem, point_of(tree, parent), new)
        if edge == np.inf:
            continue

        neighbours = within(tree, new, min(neighbourhood(area, tree.state[0].size), reach))
        parent, edge = choose_parent(tree, problem, new, neighbours, parent, edge)
        node = add(tree, new, parent, edge)
        rewire(tree, problem, node, neighbours)

        to_goal = cost_to_goal(problem, new, reach)
        if to_goal < np.inf and cost_from_root(tree, node) + to_goal < cost_from_root(tree, last) + last_edge:
            last, last_edge = node, to_goal
    return (last if last_edge < np.inf else NO_NODE), drawn


@inlined
def neighbourhood(area: float, nodes: int) -> float:
    """A radius that shrinks as the tree fills the area, so that a node has about π·ln(nodes) neighbours."""
    return math.sqrt(area * math.log(nodes + 1) / nodes)


@in_place
def choose_parent(
    tree: Tree, problem: Problem, new: Point, neighbours: np.ndarray, parent: int, edge: float
) -> tuple[int, float]:
    """The node through which `new` is reached most cheaply, and the cost of the edge from it."""
    least = cost_from_root(tree, parent) + edge
    for other in neighbours:
        so_far = cost_from_root(tree, other)
        if so_far + distance(point_of(tree, other), new) < least:  # no edge costs less than its length
            other_edge = edge_cost(problem, point_of(tree, other), new)
            if so_far + other_edge < least:
                parent, edge, least = other, other_edge, so_far + other_edge
    return parent, edge


@in_place
def rewire(tree: Tree, problem: Problem, node: int, neighbours: np.ndarray) -> None:
    """Make `node` the parent of each neighbour that is reached more cheaply through it."""
    point, so_far = point_of(tree, node), cost_from_root(tree, node)
    for other in neighbours:
        present = cost_from_root(tree, other)
        if so_far + distance(point, point_of(tree, other)) < present - _SAME_COST:
            edge = edge_cost(problem, point, point_of(tree, other))
            if so_far + edge < present:
                set_parent(tree, other, node, edge)


@in_place
def informed_sample(problem: Problem, start: Point, least: float, rng: np.random.Generator) -> tuple[Point, float]:
    """A point through which a path could cost less than `least`, and the area of all such points.

    They fill an ellipse whose foci are the start and the goal.
    """
    straight = distance(start, problem.goal) + 1e-9
    major, minor = least / 2, math.sqrt(max(least**2 - straight**2, 0.0)) / 2
    if not math.pi * major * minor < len(problem.free):  # it is larger than the map, so draw from that
        for _ in range(_TRIES):
            sample = free_sample(problem, rng)
            if distance(start, sample) + distance(sample, problem.goal) < least:
                break
        return sample, float(len(problem.free))
    radius, angle = math.sqrt(rng.random()), math.tau * rng.random()
    along, across = major * radius * math.cos(angle) / straight + 0.5, minor * radius * math.sin(angle) / straight
    dx, dy = problem.goal.x - start.x, problem.goal.y - start.y
    return Point(start.x + along * dx - across * dy, start.y + along * dy + across * dx), math.pi * major * minor


class RrtStar(Rrt):
    """The planner `rrt_star`."""

    def grow(self, tree: Tree, problem: Problem, rng: np.random.Generator) -> tuple[int, int]:
        return grow(tree, problem, self.options.refine_samples, rng)
