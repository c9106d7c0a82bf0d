"""Rapidly-exploring random trees that stop at their first path: plain, goal-directed and adaptive.

Draw a random point, and grow the tree's nearest node one step towards it. Most points lie in the large empty regions,
so that is where the tree grows. Lengths are in cells. examples/plain_rrt.py is the same method in plain Python.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import in_place, inlined
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_cost
from course_agv.planning.interface import Route, Work
from course_agv.planning.machinery.tree import ROOT, Point, Tree, add, nearest, new_tree, point_of, way_to
from course_agv.settings import Settings

NO_NODE = -1


@in_place
def grow(tree: Tree, problem: Problem, pull: float, adaptive: bool, rng: np.random.Generator) -> tuple[int, int]:
    """Returns the node that leads to the goal, or NO_NODE, and the number of samples drawn."""
    if cost_to_goal(problem, point_of(tree, ROOT), problem.step) < np.inf:
        return ROOT, 0
    for drawn in range(1, problem.samples + 1):
        sample = free_sample(problem, rng)
        parent = nearest(tree, sample)
        near = point_of(tree, parent)
        step = adapted_step(problem, near) if adaptive else problem.step

        plain = steer(near, sample, step)
        new = pulled(near, plain, problem.goal, pull * step)
        cost = np.inf if adaptive and undoes_the_step(near, plain, new) else edge_cost(problem, near, new)
        if adaptive and cost == np.inf:
            new, cost = plain, edge_cost(problem, near, plain)
        if cost == np.inf:
            continue  # an obstacle is in the way

        node = add(tree, new, parent, cost)
        if cost_to_goal(problem, new, max(step, problem.step)) < np.inf:
            return node, drawn
    return NO_NODE, problem.samples


@inlined
def free_sample(problem: Problem, rng: np.random.Generator) -> Point:
    y, x = divmod(problem.free[int(rng.random() * len(problem.free))], problem.terrain.cost.shape[1])
    return Point(x + rng.random(), y + rng.random())


@inlined
def steer(near: Point, towards: Point, step: float) -> Point:
    """One step from `near`, or less if `towards` is nearer than that."""
    share = min(step / (distance(near, towards) + 1e-12), 1.0)
    return Point(near.x + (towards.x - near.x) * share, near.y + (towards.y - near.y) * share)


@inlined
def pulled(near: Point, plain: Point, goal: Point, pull: float) -> Point:
    """The plain step, with one of length `pull` towards the goal added. In the plain RRT that is 0."""
    to_goal = steer(near, goal, pull)
    return Point(plain.x + to_goal.x - near.x, plain.y + to_goal.y - near.y)


@inlined
def undoes_the_step(near: Point, plain: Point, new: Point) -> bool:
    """Whether the pull takes back over half of it. That would keep the tree from ever growing away from the goal."""
    dx, dy = plain.x - near.x, plain.y - near.y
    return dx * (new.x - plain.x) + dy * (new.y - plain.y) < -0.5 * (dx * dx + dy * dy)


@inlined
def adapted_step(problem: Problem, near: Point) -> float:
    terrain = problem.terrain
    openness = (interpolate(terrain.clearance, near.x, near.y) - terrain.radius) / (terrain.known_to - terrain.radius)
    return problem.step * (_BESIDE_A_WALL + (_IN_THE_OPEN - _BESIDE_A_WALL) * openness)


@inlined
def distance(one: Point, other: Point) -> float:
    return math.hypot(other.x - one.x, other.y - one.y)


@inlined
def edge_cost(problem: Problem, one: Point, other: Point) -> float:
    """inf if the robot may not drive it."""
    return segment_cost(problem.terrain, one.x, one.y, other.x, other.y)


@inlined
def cost_to_goal(problem: Problem, point: Point, reach: float) -> float:
    """Of one straight edge; inf if that is blocked, or longer than `reach`."""
    return edge_cost(problem, point, problem.goal) if distance(point, problem.goal) <= reach else np.inf


class Problem(NamedTuple):
    terrain: Terrain
    free: np.ndarray  # the numbers of the passable cells, from which samples are drawn
    goal: Point
    step: float
    samples: int  # at most


_BESIDE_A_WALL, _IN_THE_OPEN = 0.5, 3.0  # the adaptive step, as multiples of rrt.step
_SHORTEST_STEP = 2.0  # cells


class Rrt:
    """The planner `rrt`: a fixed step from the nearest node towards each sample."""

    _PULLED, _ADAPTIVE = False, False

    def __init__(self, settings: Settings) -> None:
        self.options = settings.rrt

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        frame, options = costmap.frame, self.options
        step, end = max(options.step / frame.resolution, _SHORTEST_STEP), Point(*map(float, frame.cell_of(goal)))
        problem = Problem(costmap.terrain, np.flatnonzero(costmap.passable), end, step, options.samples)
        tree = new_tree(Point(*map(float, frame.cell_of(start))), options.samples + 1)
        last, drawn = self.grow(tree, problem, rng)
        if last == NO_NODE:
            raise NoPath(f"the tree did not reach the goal within rrt.samples, {drawn}")

        def work() -> Work:
            nodes = np.arange(tree.state["size"][0])
            return Work(edges=frame.to_world(np.stack((tree.points[tree.parents[nodes]], tree.points[nodes]), axis=1)))

        cells = np.vstack((way_to(tree, last), end))
        return Route(frame.to_world(cells), drawn, work)

    def grow(self, tree: Tree, problem: Problem, rng: np.random.Generator) -> tuple[int, int]:
        return grow(tree, problem, self.options.goal_pull if self._PULLED else 0.0, self._ADAPTIVE, rng)


class GoalRrt(Rrt):
    """`rrt_goal`: each step has one towards the goal added. The tree cannot back out of a dead end."""

    _PULLED = True


class AdaptiveRrt(Rrt):
    """`rrt_adaptive`: the pulled step where it works, else the plain one; long in the open and short near walls."""

    _PULLED, _ADAPTIVE = True, True
