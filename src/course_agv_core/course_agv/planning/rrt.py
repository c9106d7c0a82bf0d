"""Rapidly-exploring random trees that stop at their first path: plain, goal-directed and adaptive."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import compiled, inlined
from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_price
from course_agv.planning.interface import Route, Work
from course_agv.planning.scratch import follow_parents
from course_agv.planning.tree import Tree, add, nearest
from course_agv.settings import Settings


class Problem(NamedTuple):
    """In cell coordinates."""

    terrain: Terrain
    free: np.ndarray  # indices of the passable cells, from which samples are drawn
    goal_x: float
    goal_y: float
    step: float
    samples: int


class Rrt:
    """A fixed step from the nearest node towards each random sample."""

    _PULLED, _ADAPTIVE = False, False

    def __init__(self, settings: Settings) -> None:
        self.options = settings.rrt

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        frame, options = costmap.frame, self.options
        step = max(options.step / frame.resolution, 2.0)
        problem = Problem(
            costmap.terrain, np.flatnonzero(costmap.passable), *frame.cell_of(goal), step, options.samples
        )
        tree = Tree.empty(options.samples + 2)
        add(tree, 0, *frame.cell_of(start), 0)
        last, nodes, drawn = self.grow(problem, tree, rng)

        def work() -> Work:
            return Work(
                edges=frame.to_world(np.stack((tree.points[tree.parents[:nodes]], tree.points[:nodes]), axis=1))
            )

        if last < 0:
            raise NoPath(f"the tree did not reach the goal within rrt.samples, {drawn}")
        cells = np.vstack((tree.points[follow_parents(tree.parents, 0, last)], frame.cell_of(goal)))
        return Route(frame.to_world(cells), drawn, work)

    def grow(self, problem: Problem, tree: Tree, rng: np.random.Generator) -> tuple[int, int, int]:
        """The node that leads to the goal (or -1), the number of nodes, and the samples drawn."""
        return _grow(problem, tree, self.options.goal_pull if self._PULLED else 0.0, self._ADAPTIVE, rng)


class GoalRrt(Rrt):
    """Each step has one towards the goal added. The tree cannot back out of a dead end."""

    _PULLED = True


class AdaptiveRrt(Rrt):
    """The goal-directed step where it works, else the plain one; long in the open and short near walls."""

    _PULLED, _ADAPTIVE = True, True


@inlined
def free_sample(problem: Problem, rng: np.random.Generator) -> tuple[float, float]:
    y, x = divmod(problem.free[int(rng.random() * len(problem.free))], problem.terrain.cost.shape[1])
    return x + rng.random(), y + rng.random()


@inlined
def towards(x: float, y: float, to_x: float, to_y: float, step: float) -> tuple[float, float]:
    """A move of at most `step`."""
    share = min(step / (math.hypot(to_x - x, to_y - y) + 1e-12), 1.0)
    return (to_x - x) * share, (to_y - y) * share


@compiled
def price_to_goal(problem: Problem, x: float, y: float, reach: float) -> float:
    if math.hypot(problem.goal_x - x, problem.goal_y - y) > reach:
        return np.inf
    return segment_price(problem.terrain, x, y, problem.goal_x, problem.goal_y)


@compiled
def _grow(problem: Problem, tree: Tree, pull: float, adaptive: bool, rng: np.random.Generator) -> tuple[int, int, int]:
    terrain, nodes = problem.terrain, 1
    if price_to_goal(problem, tree.points[0, 0], tree.points[0, 1], problem.step) < np.inf:
        return 0, nodes, 0
    for drawn in range(1, problem.samples + 1):
        sample_x, sample_y = free_sample(problem, rng)
        parent = nearest(tree, sample_x, sample_y)
        x, y, step = tree.points[parent, 0], tree.points[parent, 1], problem.step
        if adaptive:
            room = (interpolate(terrain.clearance, x, y) - terrain.radius) / (terrain.known_to - terrain.radius)
            step *= 0.5 + 2.5 * room

        dx, dy = towards(x, y, sample_x, sample_y, step)
        pull_x, pull_y = towards(x, y, problem.goal_x, problem.goal_y, pull * step)
        new_x, new_y = x + dx + pull_x, y + dy + pull_y
        # A pull that undoes the step would keep the tree from ever growing away from the goal.
        undone = adaptive and dx * pull_x + dy * pull_y < -0.5 * (dx * dx + dy * dy)
        if undone or segment_price(terrain, x, y, new_x, new_y) == np.inf:
            new_x, new_y = x + dx, y + dy
            if not adaptive or segment_price(terrain, x, y, new_x, new_y) == np.inf:
                continue

        add(tree, nodes, new_x, new_y, parent)
        nodes += 1
        if price_to_goal(problem, new_x, new_y, max(step, problem.step)) < np.inf:
            return nodes - 1, nodes, drawn
    return -1, nodes, problem.samples
