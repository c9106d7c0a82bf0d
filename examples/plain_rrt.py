"""A rapidly-exploring random tree (RRT) in plain Python, to copy and change.

The tree begins at the start. Again and again, a random point is drawn, and the nearest node grows one step towards it.

Try it: agv check examples/plain_rrt.py:PlainRrt
"""

import math

import numpy as np

from course_agv import NoPath, Route

STEP = 0.4  # metres by which the tree grows at a time
GOAL_BIAS = 0.05  # share of the samples that are the goal itself
SAMPLES = 15000  # at most


def steer(near, towards):
    """Return the point one STEP from `near` in the direction of `towards`, or `towards` if that is nearer."""
    share = STEP / max(math.dist(near, towards), STEP)
    return near + share * (towards - near)


def path_to(node, points, parents):
    """Return the points from the tree's root to the node with this number. The root's parent is None."""
    path = []
    while node is not None:
        path.append(points[node])
        node = parents[node]
    return path[::-1]


def grow_tree(points, parents, sample, costmap):
    """Add one node towards the sample, unless costmap.is_clear(a, b) forbids the edge. Return whether one was added.

    The tree has len(parents) nodes. Node i is at points[i], and its parent has the number parents[i].
    The array `points` has spare rows for the nodes to come.
    """
    nearest = ((points[: len(parents)] - sample) ** 2).sum(axis=1).argmin()
    new = steer(points[nearest], sample)
    if not costmap.is_clear(points[nearest], new):
        return False
    points[len(parents)] = new
    parents.append(nearest)
    return True


class PlainRrt:
    def __init__(self, settings):
        self.tree = []  # the live view and the report draw this attribute

    def search(self, costmap, start, goal, rng):
        """Return world points (x, y) from start to goal. They are shortened and smoothed afterwards."""
        free_cells = np.argwhere(costmap.traversal_costs() < math.inf)
        goal = np.array((goal.x, goal.y))
        points, parents = np.empty((SAMPLES + 1, 2)), [None]
        points[0] = start.x, start.y

        for drawn in range(1, SAMPLES + 1):
            cell = free_cells[rng.integers(len(free_cells))]
            sample = goal if rng.random() < GOAL_BIAS else np.array(costmap.centre_of(cell))
            if grow_tree(points, parents, sample, costmap):
                node = len(parents) - 1
                if math.dist(points[node], goal) <= STEP and costmap.is_clear(points[node], goal):
                    self.tree = [(points[parents[each]], points[each]) for each in range(1, node + 1)]
                    return Route([*path_to(node, points, parents), goal], drawn)
        raise NoPath(f"the tree did not reach the goal within {SAMPLES} samples")
